/* Many channels: each takes a lane, and a tile passes through a few sections at a time. */

/* As many as fit in the registers; three already hide the latency of one. */
enum { SECTIONS_AT_ONCE = 4 };

INLINE void sweep(const int count, const Section *restrict sections, Delays *restrict saved,
                  Vector *restrict tile, ptrdiff_t frames, Preview preview)
{
    Delays delays[SECTIONS_AT_ONCE];
    UNROLLED for (int k = 0; k < count; k++)
        delays[k] = saved[k];
    for (ptrdiff_t t = 0; t < frames; t++) {
        fetch(&preview);
        Vector x = tile[t];
        UNROLLED for (int k = 0; k < count; k++)
            x = step(&sections[k], &delays[k], x);
        tile[t] = x;
    }
    UNROLLED for (int k = 0; k < count; k++)
        saved[k] = delays[k];
}

FUNCTION void filter_tile(const Section *sections, Delays *delays, ptrdiff_t count, Vector *tile,
                          ptrdiff_t frames, const Preview *input, const Preview *output)
{
    /* The first sweep fetches the coming input, and the others the coming output. */
    for (const Preview *preview = input; count; preview = output) {
        /* Threes where fours would leave a slow remainder of one or two. */
        const ptrdiff_t now = count > 4 && (count - 1) % 4 < 2 ? 3 : smaller(count, 4);
        switch (now) {
        case 1: sweep(1, sections, delays, tile, frames, *preview); break;
        case 2: sweep(2, sections, delays, tile, frames, *preview); break;
        case 3: sweep(3, sections, delays, tile, frames, *preview); break;
        default: sweep(4, sections, delays, tile, frames, *preview);
        }
        sections += now, delays += now, count -= now;
    }
}
