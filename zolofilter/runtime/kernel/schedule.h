/* Chooses a layout for a job and walks through its channels and frames.
 *
 * Compiled once for each instruction set, by a file that defines ENTRY, TARGET, LANES and
 * MULTIPLY_ADD. */
#include <stdlib.h>

#include "vector.h"
#include "tiles.h"
#include "preview.h"
#include "channel_lanes.h"
#include "section_lanes.h"

/* Interleaved channels share cache lines, so up to this many groups advance together. */
enum { PANEL_GROUPS = 512 / LANES, BRIEF_CHANNEL = 16 };

typedef struct {
    int waves;          /* sections across the lanes, not channels */
    int group_channels; /* 1 or LANES */
    ptrdiff_t vectors;  /* Sections in all, and Delays for each group */
    Section *sections;
    Place *places;
} Layout;

/* Compares rough counts of cycles for a frame. A vector takes 2.5 unless latency rules. */
INLINE int waves_are_faster(ptrdiff_t channels, ptrdiff_t sections, ptrdiff_t frames)
{
    const double vectors = (double)wave_vectors(sections);
    const double edges = 1 + 3.0 * RING * LANES / (double)(frames + 1);
    const double wave_cycles = (2.5 * vectors + 2) * edges;
    const int moving = channels < LANES ? 5 * LANES / 2 : LANES / 2;
    const double tile_cycles = 2.5 * (double)sections + 4 + moving;
    return (double)channels * wave_cycles < (double)ceiling(channels, LANES) * tile_cycles;
}

/* Counts through the channels like an odometer, since a division for each would outweigh
 * filtering a short one. */
typedef struct {
    ptrdiff_t index[MAX_DIMENSIONS];
    ptrdiff_t in, out; /* offsets in bytes */
} Cursor;

INLINE void seek(const Job *job, Cursor *cursor, ptrdiff_t channel)
{
    cursor->in = cursor->out = 0;
    for (int axis = job->time_axis - 1; axis >= 0; channel /= job->shape[axis--]) {
        cursor->index[axis] = channel % job->shape[axis];
        cursor->in += cursor->index[axis] * job->in.strides[axis];
        cursor->out += cursor->index[axis] * job->out.strides[axis];
    }
}

INLINE void next_channel(const Job *job, Cursor *cursor)
{
    for (int axis = job->time_axis - 1; axis >= 0; axis--) {
        cursor->in += job->in.strides[axis];
        cursor->out += job->out.strides[axis];
        if (++cursor->index[axis] < job->shape[axis])
            return;
        cursor->index[axis] = 0;
        cursor->in -= job->shape[axis] * job->in.strides[axis];
        cursor->out -= job->shape[axis] * job->out.strides[axis];
    }
}

INLINE void complete(Group *group, const Job *job, const Samples *samples, int count)
{
    group->type = samples->type;
    group->stride = samples->strides[job->time_axis];
    group->count = count;
    for (int lane = count; lane < LANES; lane++)
        group->channel[lane] = group->channel[count - 1];
    int lane = 1;
    while (lane < LANES && group->channel[lane] - group->channel[lane - 1] == size_of(group->type))
        lane++;
    group->side_by_side = lane == LANES;
}

INLINE void take_channels(const Job *job, Cursor *cursor, int count, Group *source, Group *sink)
{
    for (int lane = 0; lane < count; lane++, next_channel(job, cursor)) {
        source->channel[lane] = job->in.data + cursor->in;
        sink->channel[lane] = job->out.data + cursor->out;
    }
    complete(source, job, &job->in, count);
    complete(sink, job, &job->out, count);
}

INLINE Place place_of(const Layout *layout, ptrdiff_t section, int channel)
{
    return layout->waves ? layout->places[section] : (Place){section, channel};
}

INLINE size_t state_offset(const Job *job, ptrdiff_t channel, ptrdiff_t section)
{
    return (channel * job->sections + section) * 2 * sizeof(double);
}

INLINE void load_state(const Job *job, const Layout *layout, ptrdiff_t first, int count,
                       Delays *delays)
{
    for (ptrdiff_t v = 0; v < layout->vectors; v++)
        delays[v] = (Delays){broadcast(0), broadcast(0)};
    for (int channel = 0; job->start && channel < count; channel++)
        for (ptrdiff_t k = 0; k < job->sections; k++) {
            const char *pair = job->start + state_offset(job, first + channel, k);
            const Place at = place_of(layout, k, channel);
            delays[at.vector].s1[at.lane] = load_one(pair);
            delays[at.vector].s2[at.lane] = load_one(pair + sizeof(double));
        }
}

/* Returns whether the state is finite. */
INLINE int save_state(const Job *job, const Layout *layout, ptrdiff_t first, int count,
                      const Delays *delays)
{
    for (int channel = 0; job->end && channel < count; channel++)
        for (ptrdiff_t k = 0; k < job->sections; k++) {
            char *pair = job->end + state_offset(job, first + channel, k);
            const Place at = place_of(layout, k, channel);
            store_one(pair, delays[at.vector].s1[at.lane]);
            store_one(pair + sizeof(double), delays[at.vector].s2[at.lane]);
        }
    /* Told from the bits, which no -ffast-math in the builder's CFLAGS can assume away. */
    const int64_t exponent = INT64_C(0x7ff) << 52;
    Mask spoilt = {0};
    for (ptrdiff_t v = 0; v < layout->vectors; v++)
        spoilt |= (Mask)(((Mask)delays[v].s1 & exponent) == exponent);
    for (int lane = 0; lane < LANES; lane++)
        if (spoilt[lane])
            return 0;
    return 1;
}

FUNCTION void filter_panel(const Layout *layout, const Group *sources, const Group *sinks,
                           ptrdiff_t groups, Delays *delays, ptrdiff_t frames)
{
    const ptrdiff_t stretch = layout->waves ? WAVE_FRAMES : TILE_FRAMES;
    Vector tile[TILE_FRAMES];
    for (ptrdiff_t first = 0; first < frames; first += stretch) {
        const ptrdiff_t count = smaller(stretch, frames - first);
        for (ptrdiff_t g = 0; g < groups; g++) {
            Delays *own = delays + g * layout->vectors;
            if (layout->waves) {
                filter_run(layout->sections, own, layout->vectors, &sources[g], &sinks[g], first,
                           count);
                continue;
            }
            Preview input = {.address = (uintptr_t)tile}, output = input;
            if (first + count < frames) {
                input = preview_of(sources, groups, g, first + count);
                output = preview_of(sinks, groups, g, first + count);
            }
            read_tile(&sources[g], first, count, tile);
            filter_tile(layout->sections, own, layout->vectors, tile, count, &input, &output);
            write_tile(&sinks[g], first, count, tile);
        }
    }
}

INLINE int is_interleaved(const Job *job, const Samples *samples)
{
    for (int axis = 0; axis < job->time_axis; axis++)
        if (job->shape[axis] > 1 &&
            magnitude(samples->strides[axis]) < magnitude(samples->strides[job->time_axis]))
            return 1;
    return 0;
}

TARGET Outcome ENTRY(const Job *job)
{
    const ptrdiff_t frames = job->shape[job->time_axis];
    const ptrdiff_t channels = job->stop_channel - job->first_channel;
    if (!channels)
        return STATE_FINITE;
    Layout layout = {.waves = waves_are_faster(channels, job->sections, frames)};
    layout.group_channels = layout.waves ? 1 : LANES;
    layout.vectors = layout.waves ? wave_vectors(job->sections) : job->sections;
    /* Brief channels go in panels too, so that one's setting up overlaps another's filtering. */
    const int together = frames < BRIEF_CHANNEL || is_interleaved(job, &job->in) ||
                         is_interleaved(job, &job->out);
    const ptrdiff_t panel =
        together ? smaller(ceiling(channels, layout.group_channels), PANEL_GROUPS) : 1;

    const size_t per_group = layout.vectors * sizeof(Delays) + 2 * sizeof(Group);
    char *memory = malloc(sizeof(Vector) + layout.vectors * sizeof(Section) + panel * per_group +
                          job->sections * sizeof(Place));
    if (!memory)
        return OUT_OF_MEMORY;
    layout.sections = (Section *)(memory + -(uintptr_t)memory % sizeof(Vector));
    Delays *delays = (Delays *)(layout.sections + layout.vectors);
    Group *sources = (Group *)(delays + panel * layout.vectors), *sinks = sources + panel;
    layout.places = (Place *)(sinks + panel);
    if (layout.waves)
        lay_out_waves(job, layout.places, layout.sections);
    else
        for (ptrdiff_t k = 0; k < job->sections; k++)
            layout.sections[k] = section_of(job, k);

    Cursor cursor;
    seek(job, &cursor, job->first_channel);
    int finite = 1;
    for (ptrdiff_t next = job->first_channel; next < job->stop_channel;) {
        const ptrdiff_t first = next;
        ptrdiff_t groups = 0;
        for (; groups < panel && next < job->stop_channel; groups++) {
            const int count = (int)smaller(layout.group_channels, job->stop_channel - next);
            take_channels(job, &cursor, count, &sources[groups], &sinks[groups]);
            load_state(job, &layout, next, count, delays + groups * layout.vectors);
            next += count;
        }
        filter_panel(&layout, sources, sinks, groups, delays, frames);
        for (ptrdiff_t g = 0; g < groups; g++)
            finite &= save_state(job, &layout, first + g * layout.group_channels,
                                 sources[g].count, delays + g * layout.vectors);
    }
    free(memory);
    return finite ? STATE_FINITE : STATE_NOT_FINITE;
}
