/* Few channels: each section takes a lane, and works on an earlier sample than the one before it.
 *
 * Samples go round a ring of vectors, one vector a step and one lane down a round, so a step needs
 * a single shuffle. They enter at the top lane and leave at lane 0. The first `width` vectors hold
 * sections; the rest only delay, which keeps the shuffle from holding up the arithmetic. Lanes
 * beyond the last section pass their input on unchanged. */

enum { NARROWEST_WAVE = 2, RING = 4, WAVE_FRAMES = 4096 };

/* Returns the width of the next wave, with `left` vectors to go. One vector takes as long as two,
 * so it is never left over. */
INLINE int wave_width(ptrdiff_t left)
{
    return left == 5 || left == 6 ? 3 : (int)smaller(left, RING);
}

INLINE ptrdiff_t wave_vectors(ptrdiff_t sections)
{
    ptrdiff_t vectors = ceiling(sections, LANES);
    return vectors < NARROWEST_WAVE ? NARROWEST_WAVE : vectors;
}

typedef struct {
    ptrdiff_t vector;
    int lane;
} Place;

/* Notes where each section lies, and puts its coefficients there. */
INLINE void lay_out_waves(const Job *job, Place *places, Section *sections)
{
    const ptrdiff_t vectors = wave_vectors(job->sections);
    ptrdiff_t k = 0;
    for (ptrdiff_t v = 0; v < vectors; v++)
        sections[v] = (Section){.b0 = broadcast(1)};
    for (ptrdiff_t first = 0; first < vectors; first += wave_width(vectors - first))
        for (int lane = LANES - 1; lane >= 0; lane--)
            for (int v = 0; v < wave_width(vectors - first) && k < job->sections; v++, k++) {
                Section *to = &sections[first + v], from = section_of(job, k);
                to->b0[lane] = from.b0[0];
                to->c1[lane] = from.c1[0];
                to->c2[lane] = from.c2[0];
                to->f1[lane] = from.f1[0];
                to->f2[lane] = from.f2[0];
                places[k] = (Place){first + v, lane};
            }
}

/* Doubles at any stride. */
typedef struct {
    char *data;
    ptrdiff_t stride;
} Run;

/* The steps from a sample's entry to its exit. */
INLINE ptrdiff_t wave_lag(int width) { return RING * (LANES - 1) + width - 1; }

/* Step t. Where the wave fills or drains, the sections with no sample keep their state. */
INLINE void wave_step(const int width, const int at_edge, const Section *sections, Delays *delays,
                      Vector ring[RING], Run in, Run out, ptrdiff_t t, ptrdiff_t frames)
{
    const Vector first_depth = ((LANES - 1) - (Vector){EACH_LANE(ONWARD, 0)}) * (double)RING;
    const double x = !at_edge || t < frames ? load_one(in.data + t * in.stride) : 0;
    const Vector entering = shift_in(ring[RING - 1], x);
    UNROLLED for (int v = RING - 1; v >= 0; v--) {
        ring[v] = v ? ring[v - 1] : entering;
        if (v >= width)
            continue;
        Delays next = delays[v];
        ring[v] = step(&sections[v], &next, ring[v]);
        if (at_edge) {
            const Vector sample = (double)(t - v) - first_depth;
            const Mask busy = (Mask)(sample * ((double)(frames - 1) - sample) >= 0);
            next.s1 = choose(busy, next.s1, delays[v].s1);
            next.s2 = choose(busy, next.s2, delays[v].s2);
        }
        delays[v] = next;
    }
    if (!at_edge || t >= wave_lag(width))
        store_one(out.data + (t - wave_lag(width)) * out.stride, ring[width - 1][0]);
}

INLINE void wave(const int width, const Section *laid_out, Delays *saved, Run in, Run out,
                 ptrdiff_t frames)
{
    /* Local copies, which no store to `out` can alias, stay in registers. */
    Section sections[RING];
    Delays delays[RING];
    Vector ring[RING] = {{0}};
    UNROLLED for (int v = 0; v < width; v++)
        sections[v] = laid_out[v], delays[v] = saved[v];
    ptrdiff_t t = 0;
    for (; t < wave_lag(width); t++)
        wave_step(width, 1, sections, delays, ring, in, out, t, frames);
    for (; t < frames; t++)
        wave_step(width, 0, sections, delays, ring, in, out, t, frames);
    for (; t < frames + wave_lag(width); t++)
        wave_step(width, 1, sections, delays, ring, in, out, t, frames);
    UNROLLED for (int v = 0; v < width; v++)
        saved[v] = delays[v];
}

/* Filters up to WAVE_FRAMES frames of a group that holds one channel. */
FUNCTION void filter_run(const Section *sections, Delays *delays, ptrdiff_t vectors,
                         const Group *source, const Group *sink, ptrdiff_t first, ptrdiff_t frames)
{
    _Alignas(Vector) double buffer[WAVE_FRAMES];
    const Run between = {(char *)buffer, sizeof(double)};
    const Run result = {sink->channel[0] + first * sink->stride, sink->stride};
    Run in = {source->channel[0] + first * source->stride, source->stride};
    if (source->type != F64) {
        read_run(source->type, in.data, in.stride, frames, buffer);
        in = between;
    }
    while (vectors) {
        const int width = wave_width(vectors);
        const Run out = width == vectors && sink->type == F64 ? result : between;
        switch (width) {
        case 2: wave(2, sections, delays, in, out, frames); break;
        case 3: wave(3, sections, delays, in, out, frames); break;
        default: wave(4, sections, delays, in, out, frames);
        }
        sections += width, delays += width, vectors -= width, in = out;
    }
    if (sink->type != F64)
        write_run(sink->type, result.data, result.stride, frames, buffer);
}
