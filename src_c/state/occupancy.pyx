"""Which lightpaths use each link and wavelength, and which each failure cuts."""

cimport cython

from fibreopt.core.engine.vectors cimport count_bits, lowest_bit
from fibreopt.core.state.network cimport DemandData
from fibreopt.core.state.placement cimport Regenerator, wavelength_at


cdef inline uint64_t bit_of(int lightpath) noexcept nogil:
    return (<uint64_t>1) << (lightpath & 63)


@cython.final
cdef class Occupancy:
    def __cinit__(self, Plan plan not None, int wavelengths):
        cdef Network network = plan.network
        cdef int side, lightpath, count = network.lightpath_count + network.existing_count
        cdef DemandData* demand
        self.network, self.plan, self.wavelengths = network, plan, wavelengths
        self.arena = arena = Arena()
        self.words = (count + 63) // 64
        cdef size_t bitset = max(self.words, <size_t>1) * sizeof(uint64_t)
        for side in range(2):
            self.on_link[side] = <uint64_t*>arena.take(network.link_count, bitset)
            self.on_wavelength[side] = <uint64_t*>arena.take(wavelengths, bitset)
        self.cut_by = <uint64_t*>arena.take(network.failure_count if network.shared else 1, bitset)
        self.sharing = <uint64_t*>arena.take(1, bitset)
        self.releasing = <uint64_t*>arena.take(1, bitset)
        self.movable = <uint64_t*>arena.take(1, bitset)
        for lightpath in range(count):
            demand = network.demands + network.demand_of[lightpath]
            if demand.shares:
                self.sharing[lightpath >> 6] |= bit_of(lightpath)
            if demand.releases_stubs:
                self.releasing[lightpath >> 6] |= bit_of(lightpath)
            if lightpath < network.lightpath_count:
                self.movable[lightpath >> 6] |= bit_of(lightpath)
        self.movers = <Movers*>arena.take(self.words, sizeof(Movers))
        self.cuts, self.known_rise = network.new_cuts(arena), -1

    cdef void set_leg(self, int lightpath, bint is_backup, bint is_present) noexcept nogil:
        cdef Placement* placement = self.plan.placements + lightpath
        cdef Leg* leg = &placement.backup if is_backup else &placement.route
        cdef size_t link, words = self.words
        cdef uint64_t bit = bit_of(lightpath), wanted = bit if is_present else 0
        cdef uint64_t* on_link = self.on_link[is_backup] + (lightpath >> 6)
        cdef uint64_t* tuned = self.on_wavelength[is_backup] + (lightpath >> 6)
        cdef Regenerator stop
        cdef size_t slot, span = self.span(lightpath)
        for link in leg.links[:leg.hops]:
            on_link[link * words] ^= bit
        for slot in range(leg.wavelength, leg.wavelength + span):
            tuned[slot * words] ^= bit
        for stop in leg.regenerators[:leg.regenerator_count]:  # segments may share a wavelength
            for slot in range(stop.wavelength, stop.wavelength + span):
                tuned[slot * words] = tuned[slot * words] & ~bit | wanted

    cdef void flip_cuts(self, int lightpath, const Cuts* cuts) noexcept nogil:
        cdef size_t failure, words = self.words
        cdef uint64_t bit = bit_of(lightpath)
        cdef uint64_t* cut_by = self.cut_by + (lightpath >> 6)
        for failure in cuts.failures[:cuts.count]:
            cut_by[failure * words] ^= bit
        self.known_rise = -1

    cdef int through(self, int link, int* lightpaths) noexcept nogil:
        """List the new lightpaths whose route or backup uses the link, and return how many."""
        cdef int count = 0
        cdef size_t word, row = link * self.words
        cdef uint64_t bits
        for word in range(self.words):
            bits = (self.on_link[0][row + word] | self.on_link[1][row + word]) & self.movable[word]
            while bits:
                lightpaths[count] = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                count += 1
        return count

    cdef int next_through(self, int link, int first) noexcept nogil:
        """The first of those from `first` on, or -1."""
        cdef size_t word, row = link * self.words
        cdef uint64_t bits, ahead = ~(<uint64_t>0) << (first & 63)
        for word in range(first >> 6, self.words):
            bits = (self.on_link[0][row + word] | self.on_link[1][row + word]) & self.movable[word]
            if bits & ahead:
                return 64 * word + lowest_bit(bits & ahead)
            ahead = ~(<uint64_t>0)
        return -1

    cdef uint64_t tuned_to(
        self, uint64_t bits, size_t word, bint is_backup, int link, int wavelength
    ) noexcept nogil:
        """Leave out the legs that have the wavelength only in segments off the link."""
        cdef int hop, lightpath
        cdef uint64_t left = bits
        cdef Placement* placement
        cdef Leg* leg
        while left:
            lightpath = 64 * word + lowest_bit(left)
            placement = self.plan.placements + lightpath
            leg = &placement.backup if is_backup else &placement.route
            if leg.regenerator_count:
                hop = 0
                while leg.links[hop] != link:
                    hop += 1
                if not 0 <= wavelength - wavelength_at(leg, hop) < self.span(lightpath):
                    bits ^= bit_of(lowest_bit(left))
            left &= left - 1
        return bits

    cdef void gather(self, int channel) noexcept nogil:
        """Make the channel the subject of `change_in` and `greatest_rise`."""
        cdef int word, count = 0
        cdef int link = channel // self.wavelengths, wavelength = channel % self.wavelengths
        cdef Users users
        cdef Movers* movers
        for word in range(<int>self.words):
            users = self.users(link, wavelength, word)
            users.routes &= self.releasing[word]
            users.backups &= self.sharing[word]
            if not users.routes | users.backups:
                continue
            # Along a chain of links the users stay the same, and so does their greatest rise.
            movers = self.movers + count
            if movers.word != word or movers.adding != users.backups:
                self.known_rise = -1
            if movers.leaving != users.routes:
                self.known_rise = -1
            movers[0] = Movers(word, users.backups, users.routes)
            count += 1
        if count != self.mover_count:
            self.mover_count, self.known_rise = count, -1

    cdef int change_in(self, int failure) noexcept nogil:
        cdef int change = 0
        cdef uint64_t cut
        cdef Movers movers
        for movers in self.movers[:self.mover_count]:
            cut = self.cut_by[failure * self.words + movers.word]
            if cut & (movers.adding | movers.leaving):
                change += count_bits(cut & movers.adding) - count_bits(cut & movers.leaving)
        return change

    cdef int greatest_rise(self, const Cuts* ignored) noexcept nogil:
        """The most that any failure adds, or 0. Only those that cut a backup's route can add."""
        cdef int lightpath, failure, rise = 0, backups_left = 0
        cdef uint64_t bits
        cdef Movers movers
        if ignored == NULL and self.known_rise >= 0:
            return self.known_rise
        for movers in self.movers[:self.mover_count]:
            backups_left += count_bits(movers.adding)
        for movers in self.movers[:self.mover_count]:
            bits = movers.adding
            while bits and rise < backups_left:
                lightpath = 64 * movers.word + lowest_bit(bits)
                self.network.find_cuts(
                    self.network.demands[self.network.demand_of[lightpath]].source,
                    &self.plan.placements[lightpath].route,
                    &self.cuts,
                )
                for failure in self.cuts.failures[:self.cuts.count]:
                    if ignored == NULL or not ignored.holds[failure]:
                        rise = max(rise, self.change_in(failure))
                bits &= bits - 1
                backups_left -= 1
        if ignored == NULL:
            self.known_rise = rise
        return rise
