# Private: which lightpaths use each link and wavelength, and which each failure cuts.
cimport cython
from libc.stdint cimport uint64_t

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Cuts, Leg, Placement
from fibreopt.core.state.plan cimport Plan


cdef struct Users:  # 64 lightpaths, as bits: whose route, and whose backup, is on a channel
    uint64_t routes, backups


cdef struct Movers:  # of one word: the users of a channel that add to it when cut, or leave it
    int word
    uint64_t adding, leaving


@cython.final
cdef class Occupancy:
    cdef Network network
    cdef Plan plan
    cdef Arena arena
    cdef int wavelengths
    # Bitsets of lightpaths, `words` long each.
    cdef size_t words
    cdef uint64_t* on_link[2]  # [link_count] by routes, and by backups
    cdef uint64_t* on_wavelength[2]  # [wavelengths] likewise, in any segment
    cdef uint64_t* cut_by  # [failure_count] kept only under shared protection
    cdef uint64_t* sharing  # those whose backups are shared
    cdef uint64_t* releasing  # those that release their stubs
    cdef uint64_t* movable  # the new lightpaths

    cdef Movers* movers  # [words] of the channel last gathered
    cdef int mover_count
    cdef int known_rise  # their greatest rise over all failures, or -1
    cdef Cuts cuts

    cdef void set_leg(self, int lightpath, bint is_backup, bint is_present) noexcept nogil
    cdef void flip_cuts(self, int lightpath, const Cuts* cuts) noexcept nogil
    cdef int through(self, int link, int* lightpaths) noexcept nogil
    cdef int next_through(self, int link, int first) noexcept nogil
    cdef uint64_t tuned_to(
        self, uint64_t bits, size_t word, bint is_backup, int link, int wavelength
    ) noexcept nogil

    cdef inline int span(self, int lightpath) noexcept nogil:
        # The channels that a lightpath takes of a link: its slots, or pooled, the only one.
        if self.wavelengths == 1 or not self.network.is_flexible:
            return 1
        cdef int mode = self.plan.placements[lightpath].mode
        return self.network.width(self.network.demand_of[lightpath], mode)

    # What failures add to a channel's load, for networks too large for a table of that.
    cdef void gather(self, int channel) noexcept nogil
    cdef int change_in(self, int failure) noexcept nogil
    cdef int greatest_rise(self, const Cuts* ignored) noexcept nogil

    cdef inline Users users(self, int link, int wavelength, size_t word) noexcept nogil:
        cdef size_t of_link = link * self.words + word, tuned = wavelength * self.words + word
        cdef Users users = Users(
            self.on_link[0][of_link] & self.on_wavelength[0][tuned],
            self.on_link[1][of_link] & self.on_wavelength[1][tuned],
        )
        if self.network.mode_count and self.wavelengths > 1:
            users.routes = self.tuned_to(users.routes, word, False, link, wavelength)
            users.backups = self.tuned_to(users.backups, word, True, link, wavelength)
        return users

    cdef inline Users users_in(
        self, int link, int wavelength, int failure, size_t word
    ) noexcept nogil:
        # Those that load the channel in the failure.
        cdef Users users = self.users(link, wavelength, word)
        cdef uint64_t cut
        if self.network.shared and users.routes | users.backups:
            cut = self.cut_by[failure * self.words + word]
            users.routes &= ~(cut & self.releasing[word])
            users.backups &= cut | ~self.sharing[word]
        return users
