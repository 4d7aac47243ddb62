"""Taking the better parts of two sets of open links.

Two good sets mostly agree, and where they differ, the differences fall into separate patches. Each
patch can be taken from either set: Whitley, Hains and Howe's partition crossover, for any design.
"""

from fibreopt.core.engine.contract cimport Solution
from fibreopt.core.engine.rng cimport Random
from fibreopt.core.state.network cimport LinkData


cdef list patches_of(Ducts ducts, differing):
    """The links, in groups that hang together."""
    cdef LinkData* data
    cdef int link
    links_at, patches = {}, []
    for link in sorted(differing):
        data = ducts._network.links + link
        links_at.setdefault(data.source, []).append(link)
        links_at.setdefault(data.target, []).append(link)
    while links_at:
        patch, nodes = set(), [next(iter(links_at))]
        for node in nodes:
            for link in links_at.pop(node, ()):
                patch.add(link)
                nodes += ducts._network.links[link].source, ducts._network.links[link].target
        patches.append(sorted(patch))
    return patches


cdef class Recombine(BuiltInMove):
    """Switch the next patch in which the ducts, as they are now, differ from another set."""

    stage = "ducts"

    def __init__(self, Ducts ducts not None, other):
        cdef int count = 0
        patches = patches_of(ducts, ducts._open_links() ^ other)
        self._ducts, self._arena, self.patch_count = ducts, Arena(), len(patches)
        self._start = self._arena.ints(len(patches) + 1)
        self._links = self._arena.ints(ducts._network.link_count)
        for place, patch in enumerate(patches, 1):
            for link in patch:
                self._links[count] = link
                count += 1
            self._start[place] = count

    cdef int _attach(self, Solution solution) except -1:
        if solution is not self._ducts:
            raise ValueError("Recombine moves only the Ducts that it was made for")

    cdef int _apply(self, Random random) except -1 nogil:
        cdef int link
        if self.patch_count:
            for link in self._links[self._start[self._next]:self._start[self._next + 1]]:
                self._ducts._links.toggle(link)
            self._next = (self._next + 1) % self.patch_count
        return 0
