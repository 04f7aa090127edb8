// What the generated code works with: one bit of every copy of the core, and memories of those.
// It uses the compiler's generic vectors, so any CPU runs it.
#pragma once
#include <cstddef>
#include <cstdint>
#include <initializer_list>

#ifndef VECTOR_BYTES
#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#elif defined(__AVX__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif
#endif

typedef uint64_t Lanes __attribute__((vector_size(VECTOR_BYTES), aligned(VECTOR_BYTES)));
constexpr size_t LANES = 8 * VECTOR_BYTES, WORDS = VECTOR_BYTES / 8;
#define ZEROS Lanes{}
#define ONES (~Lanes{})

inline bool any(const Lanes& lanes) {
    uint64_t all = 0;
    for (size_t word = 0; word < WORDS; ++word) all |= lanes[word];
    return all;
}

// For a net that the data cannot reach, which is the same in every lane.
inline bool first_lane(const Lanes& lanes) { return lanes[0]; }

// A memory. Word i lies at `bits + i * width`, and has the address `first_address + i`.
struct Array {
    Lanes* bits;
    uint32_t width, depth, first_address;
};

// Its bits, lowest first.
typedef std::initializer_list<Lanes> Address;

// While the lanes agree, `word` points into the memory itself. When they do not, it points to
// `spare`, which is gathered from or scattered to each address that some lane asks for.
class Port {
public:
    Lanes* word;
    // An address outside the memory reads as 0, and is not written.
    void read(Array array, Lanes* spare, Address address);
    // The bits from `first_bit` on are then stored through `word`.
    void start_write(Array array, Lanes* spare, Address address, const Lanes& enable,
                     uint32_t first_bit);
    void finish_write(uint32_t bit_count);

private:
    static constexpr size_t MOST_ADDRESS_BITS = 64;
    Lanes address_[MOST_ADDRESS_BITS], unwritten_;
    size_t address_bits_;
    Array array_;
};
