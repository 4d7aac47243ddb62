/* The loops that vectorise. Where the loader can choose, each is also built for AVX2. */
#ifndef FIBREOPT_VECTORS_H
#define FIBREOPT_VECTORS_H
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) \
    && !defined(__SANITIZE_ADDRESS__)
#define VECTOR_LOOP static __attribute__((target_clones("avx2", "default"), unused))
#else
#define VECTOR_LOOP static inline
#endif

VECTOR_LOOP int largest(const int *values, int count) {
    int most = 0;
    for (int i = 0; i < count; i++) most = values[i] > most ? values[i] : most;
    return most;
}

VECTOR_LOOP void add_scaled(float *__restrict total, const float *__restrict values,
                            float factor, int count) {
    for (int i = 0; i < count; i++) total[i] += factor * values[i];
}

/* Floats that are not negative are ordered as their bits are, and a minimum of integers
   vectorises where one of floats does not. */
static inline int32_t bits_of(float value) {
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits < 0 ? 0 : bits;
}

static inline float float_of(int32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

VECTOR_LOOP float find_least(const float *values, int count) {
    int32_t least = INT32_MAX;
    for (int i = 0; i < count; i++) least = bits_of(values[i]) < least ? bits_of(values[i]) : least;
    return float_of(least);
}

VECTOR_LOOP float add_and_find_least(float *__restrict total, const float *__restrict values,
                                     int count) {
    int32_t least = INT32_MAX;
    for (int i = 0; i < count; i++) {
        total[i] += values[i];
        least = bits_of(total[i]) < least ? bits_of(total[i]) : least;
    }
    return float_of(least);
}

VECTOR_LOOP int relax(float *__restrict there, const float *__restrict here,
                      const float *__restrict cost, float toll, float bound, int count) {
    int gained = 0;
    for (int i = 0; i < count; i++) {
        float sum = here[i] + cost[i] + toll, known = there[i];
        gained |= (sum < known) & (sum < bound);
        there[i] = sum < known ? sum : known;
    }
    return gained;
}

VECTOR_LOOP int count_below(const float *__restrict values, const float *__restrict limits,
                            float offset, int count) {
    int below = 0;
    for (int i = 0; i < count; i++) below += values[i] + offset < limits[i];
    return below;
}

VECTOR_LOOP int levels_differ(const int *__restrict loads, const char *__restrict levels,
                              int room, int count) {
    int differ = 0;
    for (int i = 0; i < count; i++) differ |= ((loads[i] >= room) + (loads[i] > room)) ^ levels[i];
    return differ;
}

VECTOR_LOOP int charge_full(double *__restrict prices, const int *__restrict loads, int room,
                            double charge, double bound, int count) {
    int64_t below = 0;
    for (int i = 0; i < count; i++) {
        prices[i] += loads[i] >= room ? charge : 0;
        below |= prices[i] < bound ? -1 : 0;
    }
    return below != 0;
}

static inline int count_bits(uint64_t word) {
    word -= (word >> 1) & 0x5555555555555555u;
    word = (word & 0x3333333333333333u) + ((word >> 2) & 0x3333333333333333u);
    return (int)((((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fu) * 0x0101010101010101u) >> 56);
}

static inline int lowest_bit(uint64_t word) {
#if defined(__GNUC__)
    return __builtin_ctzll(word);
#else
    return count_bits((word & (0 - word)) - 1);
#endif
}
#endif
