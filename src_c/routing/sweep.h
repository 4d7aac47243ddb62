/* Distances from several origins at once, over a graph whose nodes were eliminated in turn. */
#ifndef FIBREOPT_SWEEP_H
#define FIBREOPT_SWEEP_H
#include <math.h>

#include "vectors.h"

#define ORIGINS 16

typedef struct {
    int node;
    float outward, inward; /* the lengths to and from that node; infinite where there is no way */
} Neighbour;

static inline void lower_row(float *__restrict row, const float *__restrict other, float length) {
    for (int i = 0; i < ORIGINS; i++) {
        float sum = other[i] + length;
        row[i] = sum < row[i] ? sum : row[i];
    }
}

/* Nodes are named by rank, and list their neighbours of lower rank. Those of the core, which were
   never eliminated, list all of theirs. A row of the table counts only where is_set says so, and
   is_set is left clear. */
VECTOR_LOOP void sweep(float *table, char *is_set, const int *start, const Neighbour *neighbours,
                       int core, int count) {
    for (int node = count - 1; node >= 0; node--) {
        if (!is_set[node] && node >= core) continue;
        for (int i = 0; i < ORIGINS && !is_set[node]; i++) table[node * ORIGINS + i] = INFINITY;
        is_set[node] = 1;
        for (int at = start[node]; at < start[node + 1] && node >= core; at++) {
            float *row = table + neighbours[at].node * ORIGINS;
            if (!is_set[neighbours[at].node])
                for (int i = 0; i < ORIGINS; i++) row[i] = INFINITY;
            is_set[neighbours[at].node] = 1;
            lower_row(row, table + node * ORIGINS, neighbours[at].outward);
        }
    }
    for (int changed = 1; changed;) { /* Bellman and Ford's algorithm on the core */
        changed = 0;
        for (int node = 0; node < core; node++) {
            float *row = table + node * ORIGINS, before[ORIGINS];
            for (int i = 0; i < ORIGINS; i++) before[i] = row[i];
            for (int at = start[node]; at < start[node + 1]; at++)
                lower_row(row, table + neighbours[at].node * ORIGINS, neighbours[at].inward);
            for (int i = 0; i < ORIGINS; i++) changed |= row[i] < before[i];
            is_set[node] = 0;
        }
    }
    for (int node = core; node < count; node++) {
        float row[ORIGINS];
        float unset = is_set[node] ? 0 : INFINITY;
        /* An unset row holds old distances, which are never negative. */
        for (int i = 0; i < ORIGINS; i++) row[i] = table[node * ORIGINS + i] + unset;
        for (int at = start[node]; at < start[node + 1]; at++)
            lower_row(row, table + neighbours[at].node * ORIGINS, neighbours[at].inward);
        for (int i = 0; i < ORIGINS; i++) table[node * ORIGINS + i] = row[i];
        is_set[node] = 0;
    }
}

#endif
