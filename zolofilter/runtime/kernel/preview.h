/* Fetches the memory of coming tiles, a piece each frame, while the sections keep the core busy. */

/* Walks through rows of `length` pieces. Addresses are integers, as they may leave the array,
 * which does no harm to a prefetch. */
typedef struct {
    uintptr_t address, step, skip;
    ptrdiff_t length, left;
} Preview;

INLINE void fetch(Preview *preview)
{
    __builtin_prefetch((const void *)preview->address, 0, 2);
    preview->address += preview->step;
    if (!--preview->left) {
        preview->left = preview->length;
        preview->address += preview->skip;
    }
}

/* The tile from frame `first` of group g, among `count` groups that advance together. */
INLINE Preview preview_of(const Group *groups, ptrdiff_t count, ptrdiff_t g, ptrdiff_t first)
{
    const Group *group = &groups[g];
    const uintptr_t stride = group->stride;
    if (group->side_by_side) {
        /* Memory is far quicker along a frame than down a column, so the groups share out the
         * frames and fetch for one another. */
        const uintptr_t step = LANES * size_of(group->type);
        const ptrdiff_t frame = first + g * TILE_FRAMES / count, piece = g * TILE_FRAMES % count;
        return (Preview){(uintptr_t)groups[0].channel[0] + frame * stride + piece * step, step,
                         stride - count * step, count, count - piece};
    }
    const uintptr_t step = group->count > 1 ? group->channel[1] - group->channel[0] : 0;
    return (Preview){(uintptr_t)group->channel[0] + first * stride, step,
                     LANES * stride - group->count * step, group->count, group->count};
}
