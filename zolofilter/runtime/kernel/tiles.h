/* Moves samples of any type and stride to and from small tiles of doubles that stay in cache. */

#define FLOAT_TYPES(f) f(F64, double) f(F32, float)
#define SAMPLE_TYPES(f) \
    FLOAT_TYPES(f)      \
    f(I8, int8_t) f(I16, int16_t) f(I32, int32_t) f(I64, int64_t) \
    f(U8, uint8_t) f(U16, uint16_t) f(U32, uint32_t) f(U64, uint64_t)

#define AS_DOUBLE(lane, frame) (double)frame[lane]

enum { TILE_FRAMES = 128 };

/* Reads `count` samples that are `stride` bytes apart. */
FUNCTION void read_run(SampleType type, const char *restrict from, ptrdiff_t stride,
                       ptrdiff_t count, double *restrict to)
{
#define READ(Type, stride)                                 \
    for (ptrdiff_t i = 0; i < count; i++) {                \
        Type sample;                                       \
        memcpy(&sample, from + i * (stride), sizeof sample); \
        to[i] = (double)sample;                            \
    }
    /* With a constant stride the compiler vectorizes the loop. */
#define CASE(NAME, Type)                                   \
    case NAME:                                             \
        if (stride == (ptrdiff_t)sizeof(Type))             \
            READ(Type, (ptrdiff_t)sizeof(Type))            \
        else                                               \
            READ(Type, stride)                             \
        break;
    switch (type) { SAMPLE_TYPES(CASE) }
#undef CASE
#undef READ
}

FUNCTION void write_run(SampleType type, char *restrict to, ptrdiff_t stride, ptrdiff_t count,
                        const double *restrict from)
{
#define WRITE(Type, stride)                                \
    for (ptrdiff_t i = 0; i < count; i++) {                \
        Type sample = (Type)from[i];                       \
        memcpy(to + i * (stride), &sample, sizeof sample); \
    }
#define CASE(NAME, Type)                                   \
    if (type == NAME) {                                    \
        if (stride == (ptrdiff_t)sizeof(Type))             \
            WRITE(Type, (ptrdiff_t)sizeof(Type))           \
        else                                               \
            WRITE(Type, stride)                            \
    }
    FLOAT_TYPES(CASE)
#undef CASE
#undef WRITE
}

/* Where up to LANES channels lie in one array. */
typedef struct {
    SampleType type;
    ptrdiff_t stride; /* from one frame to the next */
    int count;
    int side_by_side; /* LANES channels, adjacent in memory: a frame is one vector */
    char *channel[LANES];
} Group;

INLINE ptrdiff_t size_of(SampleType type)
{
#define CASE(NAME, Type) \
    if (type == NAME)    \
        return sizeof(Type);
    SAMPLE_TYPES(CASE)
#undef CASE
    return 0;
}

/* Fills tile[frame] with one channel a lane, and zero in the lanes left over. */
FUNCTION void read_tile(const Group *group, ptrdiff_t first, ptrdiff_t frames, Vector *tile)
{
    const ptrdiff_t stride = group->stride;
    if (group->side_by_side) {
        const char *from = group->channel[0] + first * stride;
#define CASE(NAME, Type)                                                  \
    case NAME:                                                            \
        for (ptrdiff_t t = 0; t < frames; t++) {                          \
            Type __attribute__((vector_size(LANES * sizeof(Type)))) frame; \
            memcpy(&frame, from + t * stride, sizeof frame);              \
            tile[t] = (Vector){EACH_LANE(AS_DOUBLE, frame)};              \
        }                                                                 \
        break;
        switch (group->type) { SAMPLE_TYPES(CASE) }
#undef CASE
        return;
    }
    static const double silence[TILE_FRAMES];
    _Alignas(Vector) double converted[LANES][TILE_FRAMES];
    const char *rows[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        rows[lane] = (const char *)silence;
        if (lane >= group->count)
            continue;
        rows[lane] = group->channel[lane] + first * stride;
        if (group->type != F64 || stride != sizeof(double)) {
            read_run(group->type, rows[lane], stride, frames, converted[lane]);
            rows[lane] = (const char *)converted[lane];
        }
    }
    ptrdiff_t t = 0;
    for (; t + LANES <= frames; t += LANES) {
        Vector square[LANES];
        UNROLLED for (int lane = 0; lane < LANES; lane++)
            square[lane] = load(rows[lane] + t * sizeof(double));
        transpose(square);
        UNROLLED for (int k = 0; k < LANES; k++)
            tile[t + k] = square[k];
    }
    for (; t < frames; t++)
        for (int lane = 0; lane < LANES; lane++)
            tile[t][lane] = load_one(rows[lane] + t * sizeof(double));
}

FUNCTION void write_tile(const Group *group, ptrdiff_t first, ptrdiff_t frames, const Vector *tile)
{
    const ptrdiff_t stride = group->stride;
    if (group->side_by_side) {
        char *to = group->channel[0] + first * stride;
#define CASE(NAME, Type)                                                            \
    if (group->type == NAME)                                                        \
        for (ptrdiff_t t = 0; t < frames; t++) {                                    \
            typedef Type Frame __attribute__((vector_size(LANES * sizeof(Type))));  \
            Frame frame = __builtin_convertvector(tile[t], Frame);                  \
            memcpy(to + t * stride, &frame, sizeof frame);                          \
        }
        FLOAT_TYPES(CASE)
#undef CASE
        return;
    }
    const int direct = group->type == F64 && stride == sizeof(double);
    _Alignas(Vector) double unconverted[LANES][TILE_FRAMES];
    char *rows[LANES];
    for (int lane = 0; lane < LANES; lane++)
        rows[lane] = direct && lane < group->count ? group->channel[lane] + first * stride
                                                   : (char *)unconverted[lane];
    ptrdiff_t t = 0;
    for (; t + LANES <= frames; t += LANES) {
        Vector square[LANES];
        UNROLLED for (int k = 0; k < LANES; k++)
            square[k] = tile[t + k];
        transpose(square);
        UNROLLED for (int lane = 0; lane < LANES; lane++)
            store(rows[lane] + t * sizeof(double), square[lane]);
    }
    for (; t < frames; t++)
        for (int lane = 0; lane < LANES; lane++)
            store_one(rows[lane] + t * sizeof(double), tile[t][lane]);
    for (int lane = 0; lane < group->count && !direct; lane++)
        write_run(group->type, group->channel[lane] + first * stride, stride, frames,
                  unconverted[lane]);
}
