# The C forms of the functions in native.py.

from cpython.array cimport array, clone, resize_smart
from libc.stdlib cimport qsort

ctypedef bint Flag
ctypedef Py_ssize_t Index
ctypedef long long Int
ctypedef unsigned long long Word
ctypedef Int* Ints
ctypedef int* Halves
ctypedef Word* Words
ctypedef unsigned char* Bytes
ctypedef double Real
ctypedef Real* Reals
ctypedef fused Cells:
    Reals
    list

cdef extern from "math.h":
    const Real INFINITY
    Real exp(Real power) noexcept
    Real log(Real number) noexcept

cdef extern from *:
    """
    #if defined(_MSC_VER)
    #include <intrin.h>
    static int lowest_bit(unsigned long long w) { unsigned long i; _BitScanForward64(&i, w); return i; }
    #define count_bits(w) ((int)__popcnt64(w))
    static int highest_bit(unsigned long long w) { unsigned long i; _BitScanReverse64(&i, w); return i; }
    #else
    #define lowest_bit(w) __builtin_ctzll(w)
    #define highest_bit(w) (63 - __builtin_clzll(w))
    #define count_bits(w) __builtin_popcountll(w)
    #endif
    #define PROPAGATORS_FAR (1LL << 61)
    """
    const Int FAR "PROPAGATORS_FAR"
    int lowest_bit(Word word) noexcept
    int highest_bit(Word word) noexcept
    int count_bits(Word word) noexcept

cdef extern from "Python.h":
    bint PyLong_CheckExact(object value)
    Int PyLong_AsLongLongAndOverflow(object value, int* overflow)
    Py_buffer* PyMemoryView_GET_BUFFER(object view)

cdef enum:
    ABOVE = 1, SAME = 2, BELOW = 4, ANY = 7

cdef enum:
    PLAIN, ABSOLUTE, SQUARED, CHANGED

cdef enum:
    SOURCE, TARGET, LABEL, SHIFT, FIELDS

cdef inline Real soft_min(Real first, Real other, Real softness) noexcept:
    cdef Real least = min(first, other)
    cdef Real overlap = least + softness - max(first, other)
    return least - overlap * overlap / (4 * softness) if softness and overlap > 0 else least

cdef inline Index inverse(Index relation) noexcept:
    return BELOW if relation == ABOVE else ABOVE if relation == BELOW else relation

cdef inline Int small_int(object value) noexcept:
    cdef int overflow = 1
    cdef Int number = PyLong_AsLongLongAndOverflow(value, &overflow) if PyLong_CheckExact(value) else 0
    return number if not overflow and -FAR < number < FAR else FAR

cdef inline Words as_words(array buffer) noexcept:
    return buffer.data.as_ulonglongs

cdef inline Ints as_ints(array buffer) noexcept:
    return buffer.data.as_longlongs

cdef inline Reals as_reals(array buffer) noexcept:
    return buffer.data.as_doubles

cdef inline Halves as_halves(array buffer) noexcept:
    return buffer.data.as_ints

cdef inline Ints held_ints(list holder, array buffer) except? NULL:
    holder.append(buffer)
    return as_ints(buffer)

cdef inline Words held_words(list holder, array buffer) except? NULL:
    holder.append(buffer)
    return as_words(buffer)

cdef inline Halves held_halves(list holder, array buffer) except? NULL:
    holder.append(buffer)
    return as_halves(buffer)

cdef inline Reals held_reals(list holder, array buffer) except? NULL:
    holder.append(buffer)
    return as_reals(buffer)

cdef inline array blank_like(array buffer, Index count):
    return clone(buffer, count, False)

cdef inline Reals onward(Reals buffer, Index start) noexcept:
    return buffer + start

cdef inline Ints ints_from(Ints buffer, Index start) noexcept:
    return buffer + start

cdef inline Bytes as_bytes(object view) noexcept:
    return <Bytes>PyMemoryView_GET_BUFFER(view).buf

cdef inline Bytes bytes_from(Bytes buffer, Index start) noexcept:
    return buffer + start

cdef inline int compare_pairs(const void* one, const void* other) noexcept nogil:
    return (<Halves>one)[0] - (<Halves>other)[0] or (<Halves>one)[1] - (<Halves>other)[1]

cdef inline void sort_pairs(Halves buffer, Index count) noexcept:
    cdef Index index
    for index in range(1, count):
        if compare_pairs(buffer + 2 * index - 2, buffer + 2 * index) > 0:
            qsort(buffer, count, 2 * sizeof(int), compare_pairs)
            return

cdef inline list as_objects(list items):
    return items

cdef inline bint any_word(Words buffer, Index start, Index count) noexcept:
    cdef Index index
    for index in range(start, start + count):
        if buffer[index]:
            return True
    return False

cdef inline void clear_words(Words buffer, Index start, Index count) noexcept:
    cdef Index index
    for index in range(start, start + count):
        buffer[index] = 0

cdef inline void copy_words(Words source, Index start, Words target, Index offset, Index count) noexcept:
    cdef Index index
    for index in range(count):
        target[offset + index] = source[start + index]

cdef inline void copy_reals(Reals source, Reals target, Index count) noexcept:
    cdef Index index
    for index in range(count):
        target[index] = source[index]

cdef inline int push(array buffer, Int number) except -1:
    resize_smart(buffer, len(buffer) + 1)
    buffer.data.as_longlongs[len(buffer) - 1] = number
    return 0
