# Private: laying a timeline's lightpaths within the fibres that are planned for each year.
#
# The present cost is a sum over years of what it costs to hold each year's plant for that year.
# So a link in one year, a link-year, has a price of its own for one more fibre. A lightpath that
# finds a channel full there pays that price times the link-year's pressure. At a pressure of 1
# these are the true prices. `fit` starts far lower, and raises it wherever an overload persists.
cimport cython

from fibreopt.core.engine.arena cimport Arena
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.moves.years.timeline cimport Timeline
from fibreopt.core.routing.wavelength_router cimport WavelengthRouter
from fibreopt.core.state.network cimport Network
from fibreopt.core.state.placement cimport Cuts, Leg, Placement

cdef enum Fit:
    FITS
    TOO_DEAR
    UNFINISHED


@cython.final
cdef class Provisioner:
    cdef Timeline timeline
    cdef Network network
    cdef Arena arena
    cdef int years, wavelengths, per_fibre
    cdef double mean_width  # in slots; overloads and tolls count lightpaths of this width
    cdef list plans
    cdef void** planned  # [years] those FibreCounts
    cdef double* share  # [2, years, link_count] of a first and a further fibre's price, to hold it
    cdef double* discount  # [years]
    cdef double* fibre_price  # [years, link_count] of one more than is planned
    cdef char* is_at_limit  # [years, link_count]
    cdef bint has_new_plan  # so that those two are stale
    cdef double* pressure  # [years, link_count]
    cdef float* history  # [channels] a further factor, which rises where overloads persist
    cdef double* toll  # [years, link_count] one wavelength's share of a fibre, from that year on

    # A caller sets these.
    cdef double toll_share  # how much of the toll counts
    cdef double mode_noise  # each mode's price is stretched at random by up to this share
    cdef double growth  # of the pressure, at each failure to lower an overload
    cdef double credit  # what `fit` may still spend on fibres and equipment

    cdef WavelengthRouter routes, backups
    cdef int width  # of the lightpaths that `routes` is priced for
    cdef Cuts cuts
    cdef Placement* trials  # [mode_count + 1] the last found in each mode, and one to spare
    cdef double* estimate  # [mode_count, years] of one lightpath that enters service then
    cdef char* knowledge  # [mode_count] of each mode's trial
    cdef double* rates  # [mode_count] the traffic that one more lightpath would take
    cdef double* short_by  # [years]
    cdef double* cheapest_rest  # [MOST_UNITS]
    cdef double unit_gbps
    cdef float* sums  # [wavelengths]
    cdef int* lightpaths  # [lightpath_count + 1] scratch

    cdef int plan_as_is(self) except -1 nogil
    cdef int plan_more(self, int year, int link, int fibres) except -1 nogil  # or fewer
    cdef int planned_fibres(self, int year, int link) noexcept nogil
    cdef int price_fibres(self) except -1 nogil
    cdef int set_pressure(self, double pressure) except -1 nogil
    cdef int load_of_last_fibre(self, int year, int link) noexcept nogil
    cdef double strain(self, bint by_history) except -1 nogil
    cdef int fit(self, int steps, Random random) except -1 nogil  # a Fit

    # Lay it again, and take that back if strain and equipment together have risen.
    cdef int try_moving(self, int lightpath, Random random) except -1 nogil
    # Each lifts the lightpath and lays its traffic again. False if no route was found, and the
    # caller must then roll back.
    cdef int reroute(self, int lightpath, Random random) except -1 nogil
    cdef int replan(self, int lightpath, Random random) except -1 nogil
    cdef int top_up(self, int demand, Random random) except -1 nogil
