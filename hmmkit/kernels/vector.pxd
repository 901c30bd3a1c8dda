# Eight floats in a register. Compilers vectorise plain loops over a tile along the wrong axis,
# which is twenty times slower.

cdef extern from * nogil:
    """
    #if defined(__GNUC__) && defined(__AVX__)
    typedef float Vector __attribute__((vector_size(32), aligned(4)));
    #define zero_vector() ((Vector){0})
    #define add_product(sum, factor, values) ((sum) + (factor) * *(const Vector*)(values))
    #elif defined(__GNUC__)
    typedef float Half __attribute__((vector_size(16), aligned(4)));
    typedef struct { Half low, high; } Vector;
    #define zero_vector() ((Vector){{0}, {0}})
    #define add_product(sum, factor, values) ((Vector){ \\
        (sum).low + (factor) * ((const Half*)(values))[0], \\
        (sum).high + (factor) * ((const Half*)(values))[1]})
    #else
    typedef struct { float lanes[8]; } Vector;
    static CYTHON_INLINE Vector zero_vector(void) { Vector zero = {{0}}; return zero; }
    static CYTHON_INLINE Vector add_product(Vector sum, float factor, const float* values) {
        for (int k = 0; k < 8; k++) sum.lanes[k] += factor * values[k];
        return sum;
    }
    #endif
    #ifdef __GNUC__
    #define prefetch(address) __builtin_prefetch(address)
    #else
    #define prefetch(address)
    #endif
    #define store_vector(into, vector) (*(Vector*)(into) = (vector))
    """
    ctypedef struct Vector:
        pass
    void prefetch(const void* address)
    Vector zero_vector()
    Vector add_product(Vector sum, float factor, const float* values)
    void store_vector(float* into, Vector vector)
