"""What the Global Constraint Catalog states of the five core constraints. The tests prove each statement."""

STATEMENTS = {
    "no_valley": (
        "reversible, translatable and contractible",
        "implied by increasing, decreasing and global_contiguity",
        "implies all_equal_valley_min",
    ),
    "deepest_valley": ("reversible, for each result",),
    "all_equal_valley": (
        "reversible, translatable, prefix-contractible and suffix-contractible",
        "implied by all_equal_valley_min",
        "implies increasing_valley and decreasing_valley",
        "with a valley, not all values are equal; with two, some are",
    ),
    "increasing_peak": (
        "translatable, prefix-contractible and suffix-contractible",
        "implied by all_equal_peak",
        "with a peak, not all values are equal",
    ),
    "big_valley": (
        "reversible and translatable, for each result",
        "contractible if the result and the tolerance are 0",
    ),
}
