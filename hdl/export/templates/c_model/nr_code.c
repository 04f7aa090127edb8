/* A code of 5G NR, worked out from a request by TS 38.212. */
enum { UCI, DCI, PBCH };
enum { BCH_BITS = 32, PBCH_CODED_BITS = 864, MOST_SENT_BITS = 8192, ILLEGAL_FRAME_BITS = 8 };

typedef struct {
    Code code;
    uint32_t channel;
    uint8_t uses[LONGEST_BLOCK], is_shortened[LONGEST_BLOCK], is_usable[LONGEST_BLOCK];
    uint16_t places[LONGEST_BLOCK], positions[MOST_SENT_BITS];
    uint32_t parity_columns[LONGEST_BLOCK], parity_selects[LONGEST_BLOCK];
} NrCode;

static int has_legal_sizes(uint32_t channel, int a, int e)
{
    if (channel == PBCH)
        return a == BCH_BITS && (e == PBCH_CODED_BITS || e == 1386 || e == 1782);
    if (channel == DCI)
        return a >= 1 && a <= 140;
    return channel == UCI && HAS_UPLINK && a >= 12 && a <= 1706;
}

static int power_of_two_from(int least)
{
    int power = 1;
    while (power < least)
        power *= 2;
    return power;
}

/* N, by 5.3.1. */
static int block_length(uint32_t channel, int k, int e)
{
    const int above = power_of_two_from(e), longest = channel == UCI ? 1024 : 512;
    int n = 16 * e <= 9 * above && 16 * k < 9 * e ? above / 2 : above;
    n = n < 8 * power_of_two_from(k) ? n : 8 * power_of_two_from(k);
    return n < 32 ? 32 : n < longest ? n : longest;
}

/* 5.4.1: the sub-block interleaver, the selection of bits, and for UCI the triangle. */
static void match_rate(NrCode *nr, int k, int e)
{
    const int n = nr->code.n, part = n / 32, punctures = e < n && 16 * k <= 7 * e;
    const int frozen_quarters = !punctures ? 0 : 4 * e >= 3 * n ? 3 * n - 2 * e : 9 * n / 4 - e;
    int side = 1, sent = 0;
    while (side * (side + 1) / 2 < e)
        side++;
    side = nr->channel == UCI ? side : e;
    memset(nr->is_shortened, e < n && !punctures, (size_t)n);
    for (int column = 0; column < side; column++)
        for (int i = column, row = side; column < row && i < e; i += row--) {
            const int selected = punctures ? n - e + i : i % n;
            const int position = SUB_BLOCK_ORDER[selected / part] * part + selected % part;
            nr->positions[sent++] = (uint16_t)position;
            nr->is_shortened[position] = 0;
            nr->is_usable[position] = 4 * position >= frozen_quarters;
        }
}

static int weight_of(int index)
{
    return index ? index % 2 + weight_of(index / 2) : 0;
}

/* 5.3.1.2: the most reliable indices, of which the last are for any parity checks. */
static void choose_bits(NrCode *nr, int k, int e, int parity_bits)
{
    int chosen = 0, lightest = -1, first_check = 0;
    for (int rank = 1023; rank >= 0 && chosen < k + parity_bits; rank--) {
        const int index = RELIABILITY_ORDER[rank];
        if (index >= nr->code.n || !nr->is_usable[index])
            continue;
        if (chosen < k && (lightest < 0 || weight_of(index) < weight_of(lightest)))
            lightest = index;
        first_check = chosen == k ? index : first_check;
        nr->uses[index] = chosen++ < k ? FREE : CHECK;
    }
    if (parity_bits && e - k + 3 > 192) {
        nr->uses[first_check] = FREE;
        nr->uses[lightest] = CHECK;
    }
    for (int i = 0; i < nr->code.n; i++) {
        nr->parity_columns[i] = (uint32_t)(nr->uses[i] == FREE) << i % 5;
        nr->parity_selects[i] = (uint32_t)(nr->uses[i] == CHECK) << i % 5;
    }
}

/* The downlink has the input interleaver of 5.3.1.1. */
static void place_bits(NrCode *nr, int k)
{
    const int skipped = (int)sizeof(INPUT_ORDER) - k;
    for (int index = 0, next = 0; index < nr->code.n; index++) {
        if (nr->uses[index] != FREE)
            continue;
        while (nr->channel != UCI && INPUT_ORDER[next] < skipped)
            next++;
        nr->places[nr->channel == UCI ? next : INPUT_ORDER[next] - skipped] = (uint16_t)index;
        next++;
    }
}

/* Returns 0 if the request is illegal. The CRC is that of the RNTI 0. */
static int build_code(const uint32_t *request, NrCode *nr)
{
    Code *code = &nr->code;
    const uint32_t channel = field(request, POLAR_CORE_REQUEST_CHANNEL);
    const int a = (int)field(request, POLAR_CORE_REQUEST_PAYLOAD_BITS);
    const int all_sent = (int)field(request, POLAR_CORE_REQUEST_CODED_BITS);
    const int blocks = (a >= 360 && all_sent >= 1088) || a >= 1013 ? 2 : 1, e = all_sent / blocks;
    const int payload = a < 12 ? 12 : (a + blocks - 1) / blocks;
    const int crc_bits = channel != UCI ? 24 : a <= 19 ? 6 : 11, k = payload + crc_bits;
    const int parity_bits = crc_bits == 6 ? 3 : 0;
    if (!has_legal_sizes(channel, a, all_sent) || e < k + parity_bits || e > MOST_SENT_BITS)
        return 0;

    memset(nr, 0, sizeof(*nr));
    nr->channel = channel;
    code->payload_bits = a;
    code->coded_bits = all_sent;
    code->blocks = blocks;
    code->filler_start = channel == DCI ? a : 0;
    code->filler_bits = blocks * payload - a;
    code->n = block_length(channel, k, e);
    code->block_payload = payload;
    code->crc_bits = crc_bits;
    code->crc_polynomial = crc_bits == 6 ? CRC6 : crc_bits == 11 ? CRC11 : CRC24C;
    /* 7.3.2 puts 24 ones ahead of a DCI for its CRC. */
    for (int i = 0; channel == DCI && i < crc_bits + k; i++)
        code->syndrome = divided(code, code->syndrome, i < crc_bits);
    code->address_bits = channel == DCI ? 16 : 0;
    code->uses = nr->uses;
    code->places = nr->places;
    code->parity_columns = nr->parity_columns;
    code->parity_selects = nr->parity_selects;
    code->positions = nr->positions;
    code->is_shortened = nr->is_shortened;
    match_rate(nr, k, e);
    choose_bits(nr, k, e, parity_bits);
    place_bits(nr, k);
    return 1;
}
