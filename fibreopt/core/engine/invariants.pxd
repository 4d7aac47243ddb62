# Private: checks of what the kernels rely on. Only the sanitised build of `make asan` makes them.

cdef extern from * nogil:
    """
    #if defined(__SANITIZE_ADDRESS__) || defined(FIBREOPT_CHECK_INVARIANTS)
    #include <stdio.h>
    #include <stdlib.h>
    #define fibreopt_invariant(holds, text) \\
        ((holds) ? (void)0 : (fprintf(stderr, "broken invariant: %s\\n", text), abort()))
    #else
    #define fibreopt_invariant(holds, text) ((void)(text))
    #endif
    """
    void invariant "fibreopt_invariant"(bint holds, const char* text)
