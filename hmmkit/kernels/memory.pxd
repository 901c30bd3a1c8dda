# Arrays that grow without the GIL.

from libc.stdlib cimport realloc

# `memory` is the address of a pointer, which stays as it is if there is no room.
cdef inline bint grow(void* memory, size_t size) noexcept nogil:
    cdef void* grown = realloc((<void**>memory)[0], size)
    if grown:
        (<void**>memory)[0] = grown
    return grown != NULL
