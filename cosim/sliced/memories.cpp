// The ports of a memory, for lanes that may each want another address.
#include <algorithm>

#include "lanes.h"

namespace {

struct Sharers {
    Lanes lanes;
    Lanes* word;  // Null if their address is outside the memory.
};

// Those of `lanes` that have the same address as the first of them.
Sharers first_sharers(const Array& array, const Lanes* address, size_t bits, Lanes lanes) {
    size_t part = 0;
    while (!lanes[part]) ++part;
    const int place = __builtin_ctzll(lanes[part]);
    uint64_t value = 0;
    for (size_t bit = 0; bit < bits; ++bit) {
        const uint64_t is_set = address[bit][part] >> place & 1;
        value |= is_set << bit;
        lanes &= address[bit] ^ (is_set - 1);
    }
    const uint64_t index = value - array.first_address;
    return {lanes, index < array.depth ? array.bits + index * array.width : nullptr};
}

}  // namespace

void Port::read(Array array, Lanes* spare, Address address) {
    Sharers sharers = first_sharers(array, address.begin(), address.size(), ONES);
    if (sharers.word && !any(~sharers.lanes)) {
        word = sharers.word;
        return;
    }
    word = spare;
    std::fill_n(spare, array.width, ZEROS);
    for (Lanes unread = ONES; any(unread); unread &= ~sharers.lanes) {
        sharers = first_sharers(array, address.begin(), address.size(), unread);
        if (!sharers.word) continue;
        for (size_t bit = 0; bit < array.width; ++bit) spare[bit] |= sharers.word[bit] & sharers.lanes;
    }
}

void Port::start_write(Array array, Lanes* spare, Address address, const Lanes& enable,
                       uint32_t first_bit) {
    array.bits += first_bit;
    const Sharers sharers = first_sharers(array, address.begin(), address.size(), enable);
    if (sharers.word && !any(~sharers.lanes)) {
        word = sharers.word;
        unwritten_ = ZEROS;
        return;
    }
    word = spare;
    unwritten_ = enable;
    array_ = array;
    address_bits_ = address.size();
    std::copy(address.begin(), address.end(), address_);
}

void Port::finish_write(uint32_t bit_count) {
    while (any(unwritten_)) {
        const Sharers sharers = first_sharers(array_, address_, address_bits_, unwritten_);
        unwritten_ &= ~sharers.lanes;
        if (!sharers.word) continue;
        for (size_t bit = 0; bit < bit_count; ++bit)
            sharers.word[bit] ^= (sharers.word[bit] ^ word[bit]) & sharers.lanes;
    }
}
