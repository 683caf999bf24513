# Huge pages for a large block, as NumPy asks for them: page faults would take a quarter of the time.

cdef extern from *:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    static void ask_for_huge_pages(void* memory, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t lead = (size_t)memory % 4096;
        if (size >= 1 << 22) madvise((char*)memory - lead, lead + size, MADV_HUGEPAGE);
    #endif
    }
    """
    void ask_for_huge_pages(void* memory, size_t size) noexcept nogil
