# Eight floats, or four doubles, in a register. Compilers vectorise plain loops over a tile along
# the wrong axis, which is twenty times slower.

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
    #if defined(__GNUC__) && defined(__AVX__)
    typedef double Quad __attribute__((vector_size(32), aligned(8)));
    #define zero_quad() ((Quad){0})
    #define quad_product(a, b) ((a) * (b))
    #define add_to_quad(sum, factor, values) ((sum) + (factor) * load_quad(values))
    #elif defined(__GNUC__)
    typedef double Pair __attribute__((vector_size(16), aligned(8)));
    typedef struct { Pair low, high; } Quad;
    #define zero_quad() ((Quad){{0}, {0}})
    #define quad_product(a, b) ((Quad){(a).low * (b).low, (a).high * (b).high})
    #define add_to_quad(sum, factor, values) ((Quad){ \\
        (sum).low + (factor) * ((const Pair*)(values))[0], \\
        (sum).high + (factor) * ((const Pair*)(values))[1]})
    #else
    typedef struct { double lanes[4]; } Quad;
    static CYTHON_INLINE Quad zero_quad(void) { Quad zero = {{0}}; return zero; }
    static CYTHON_INLINE Quad quad_product(Quad a, Quad b) {
        for (int k = 0; k < 4; k++) a.lanes[k] *= b.lanes[k];
        return a;
    }
    static CYTHON_INLINE Quad add_to_quad(Quad sum, double factor, const double* values) {
        for (int k = 0; k < 4; k++) sum.lanes[k] += factor * values[k];
        return sum;
    }
    #endif
    #define load_quad(values) (*(const Quad*)(values))
    #define store_quad(into, quad) (*(Quad*)(into) = (quad))
    /* Adds four arcs' flows to `sum` and, times `reached`, to their counts. */
    static CYTHON_INLINE Quad count_quad(
        Quad sum, const double* arcs, const double* ahead, double reached, double* counts
    ) {
        Quad flow = quad_product(load_quad(arcs), load_quad(ahead));
        store_quad(counts, add_to_quad(load_quad(counts), reached, (double*)&flow));
        return add_to_quad(sum, 1.0, (double*)&flow);
    }
    static CYTHON_INLINE double quad_sum(Quad quad) {
        const double* lanes = (const double*)&quad;
        return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    }
    #ifdef __GNUC__
    #define prefetch(address) __builtin_prefetch(address)
    #else
    #define prefetch(address)
    #endif
    #define store_vector(into, vector) (*(Vector*)(into) = (vector))
    """
    ctypedef struct Vector:
        pass
    ctypedef struct Quad:
        pass
    Quad zero_quad()
    double quad_sum(Quad quad)
    Quad count_quad(Quad sum, const double* arcs, const double* ahead, double reached, double* counts)
    Quad add_to_quad(Quad sum, double factor, const double* values)
    void store_quad(double* into, Quad quad)
    void prefetch(const void* address)
    Vector zero_vector()
    Vector add_product(Vector sum, float factor, const float* values)
    void store_vector(float* into, Vector vector)
