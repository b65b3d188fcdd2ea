/* Few channels: each section takes a lane, and the section at depth d works on sample t - d.
 *
 * A wave is `width` vectors. Neighbouring sections lie in the same lane of neighbouring vectors,
 * so a step needs a single shuffle, from the last vector back to the first. Samples enter at the
 * top lane and leave at lane 0. Lanes beyond the last section pass their input on unchanged. */

enum { NARROWEST_WAVE = 2, WIDEST_WAVE = 4, WAVE_FRAMES = 2048 };

/* Returns the width of the next wave, with `left` vectors to go. Width 1 would wait on the
 * shuffle, so it is never left over. */
INLINE int wave_width(ptrdiff_t left)
{
    return left == 5 || left == 6 ? 3 : (int)smaller(left, WIDEST_WAVE);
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
                Section *to = &sections[first + v], from = section_of(job->sos + 6 * k);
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

/* A step while the wave fills or drains: sections with no sample to work on keep their state. */
INLINE void edge_step(const int width, const Section *sections, Delays *delays, Vector *y, Run in,
                      Run out, ptrdiff_t t, ptrdiff_t frames)
{
    const ptrdiff_t lag = width * LANES - 1;
    const Vector first_depth = ((LANES - 1) - (Vector){EACH_LANE(ONWARD, 0)}) * (double)width;
    const Vector entering = shift_in(y[width - 1], t < frames ? load_one(in.data + t * in.stride) : 0);
    UNROLLED for (int v = width - 1; v >= 0; v--) {
        Vector sample = (double)(t - v) - first_depth;
        Mask busy = (Mask)(sample * ((double)(frames - 1) - sample) >= 0);
        Delays next = delays[v];
        y[v] = step(&sections[v], &next, v ? y[v - 1] : entering);
        delays[v].s1 = choose(busy, next.s1, delays[v].s1);
        delays[v].s2 = choose(busy, next.s2, delays[v].s2);
    }
    if (t >= lag)
        store_one(out.data + (t - lag) * out.stride, y[width - 1][0]);
}

INLINE void wave(const int width, const Section *restrict sections, Delays *restrict saved, Run in,
                 Run out, ptrdiff_t frames)
{
    const ptrdiff_t lag = width * LANES - 1;
    Delays delays[WIDEST_WAVE];
    Vector y[WIDEST_WAVE];
    UNROLLED for (int v = 0; v < width; v++)
        delays[v] = saved[v], y[v] = broadcast(0);
    ptrdiff_t t = 0;
    for (; t < lag; t++)
        edge_step(width, sections, delays, y, in, out, t, frames);
    for (; t < frames; t++) {
        const Vector entering = shift_in(y[width - 1], load_one(in.data + t * in.stride));
        UNROLLED for (int v = width - 1; v >= 0; v--)
            y[v] = step(&sections[v], &delays[v], v ? y[v - 1] : entering);
        store_one(out.data + (t - lag) * out.stride, y[width - 1][0]);
    }
    for (; t < frames + lag; t++)
        edge_step(width, sections, delays, y, in, out, t, frames);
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
