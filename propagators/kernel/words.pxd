# The C forms of the functions in words.py.

cdef extern from *:
    """
    #if defined(_MSC_VER)
    #include <intrin.h>
    static int lowest_bit(unsigned long long w) { unsigned long i; _BitScanForward64(&i, w); return i; }
    static int highest_bit(unsigned long long w) { unsigned long i; _BitScanReverse64(&i, w); return i; }
    #else
    #define lowest_bit(w) __builtin_ctzll(w)
    #define highest_bit(w) (63 - __builtin_clzll(w))
    #endif
    """
    int lowest_bit(unsigned long long word) noexcept
    int highest_bit(unsigned long long word) noexcept

cdef inline unsigned long long* as_words(unsigned long long[::1] buffer) except NULL:
    return &buffer[0]

cdef inline long long* as_ints(long long[::1] buffer) except NULL:
    return &buffer[0]
