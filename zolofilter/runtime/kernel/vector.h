/* Vectors of LANES doubles, in the notation that gcc and clang share, and one step of a biquad. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline)) TARGET
#define FUNCTION static __attribute__((noinline)) TARGET
#if defined(__clang__)
#define UNROLLED _Pragma("unroll")
#else
#define UNROLLED _Pragma("GCC unroll 8")
#endif

typedef double Vector __attribute__((vector_size(8 * LANES)));
typedef int64_t Mask __attribute__((vector_size(8 * LANES)));

#if defined(__clang__)
#define SHUFFLE __builtin_shufflevector
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Mask){__VA_ARGS__})
#endif

#if LANES == 8
#define EACH_LANE(f, n) f(0, n), f(1, n), f(2, n), f(3, n), f(4, n), f(5, n), f(6, n), f(7, n)
#elif LANES == 4
#define EACH_LANE(f, n) f(0, n), f(1, n), f(2, n), f(3, n)
#else
#define EACH_LANE(f, n) f(0, n), f(1, n)
#endif
#define SAME(lane, value) (value)
#define ONWARD(lane, count) ((lane) + (count))
#define LOW_BLOCKS(lane, size) ((lane) & (size) ? (lane) - (size) + LANES : (lane))
#define HIGH_BLOCKS(lane, size) ((lane) & (size) ? (lane) + LANES : (lane) + (size))

INLINE ptrdiff_t smaller(ptrdiff_t a, ptrdiff_t b) { return a < b ? a : b; }
INLINE ptrdiff_t ceiling(ptrdiff_t a, ptrdiff_t b) { return (a + b - 1) / b; }
INLINE ptrdiff_t magnitude(ptrdiff_t a) { return a < 0 ? -a : a; }

INLINE Vector broadcast(double value) { return (Vector){EACH_LANE(SAME, value)}; }

/* An array's samples may lie at any address, hence memcpy. */
INLINE Vector load(const char *from)
{
    Vector v;
    memcpy(&v, from, sizeof v);
    return v;
}

INLINE double load_one(const char *from)
{
    double value;
    memcpy(&value, from, sizeof value);
    return value;
}

INLINE void store(char *to, Vector v) { memcpy(to, &v, sizeof v); }
INLINE void store_one(char *to, double value) { memcpy(to, &value, sizeof value); }

INLINE Vector choose(Mask mask, Vector yes, Vector no)
{
    return (Vector)(((Mask)yes & mask) | ((Mask)no & ~mask));
}

/* Moves every lane down by one, and puts `value` in the top lane. */
INLINE Vector shift_in(Vector v, double value)
{
    return SHUFFLE(v, broadcast(value), EACH_LANE(ONWARD, 1));
}

#define SWAP_BLOCKS(rows, size)                                                 \
    UNROLLED for (int row = 0; row < LANES; row++) if (!(row & size)) {         \
        Vector upper = rows[row], lower = rows[row + size];                     \
        rows[row] = SHUFFLE(upper, lower, EACH_LANE(LOW_BLOCKS, size));         \
        rows[row + size] = SHUFFLE(upper, lower, EACH_LANE(HIGH_BLOCKS, size)); \
    }

INLINE void transpose(Vector rows[LANES])
{
    SWAP_BLOCKS(rows, 1)
#if LANES > 2
    SWAP_BLOCKS(rows, 2)
#endif
#if LANES > 4
    SWAP_BLOCKS(rows, 4)
#endif
}

/* The transposed direct form II with the output substituted into the updates:
 *
 *     y = b0 x + s1        s1' = c1 x + s2 + f1 s1        s2' = c2 x + f2 s1
 *
 * with c = b - a b0 and f = -a. The state is the same, but it no longer waits for y, which
 * shortens the chain from one sample to the next. Both layouts take this one step, so their
 * results agree to the bit. */
typedef struct {
    Vector b0, c1, c2, f1, f2;
} Section;

typedef struct {
    Vector s1, s2;
} Delays;

INLINE Vector step(const Section *section, Delays *delays, Vector x)
{
    Vector s1 = delays->s1;
    delays->s1 = MULTIPLY_ADD(section->f1, s1, MULTIPLY_ADD(section->c1, x, delays->s2));
    delays->s2 = MULTIPLY_ADD(section->f2, s1, section->c2 * x);
    return MULTIPLY_ADD(section->b0, x, s1);
}

/* Returns section k in every lane. */
INLINE Section section_of(const Job *job, ptrdiff_t k)
{
    double row[6];
    memcpy(row, job->sos + k * sizeof row, sizeof row);
    return (Section){
        .b0 = broadcast(row[0]),
        .c1 = broadcast(fma(-row[4], row[0], row[1])),
        .c2 = broadcast(fma(-row[5], row[0], row[2])),
        .f1 = broadcast(-row[4]),
        .f2 = broadcast(-row[5]),
    };
}
