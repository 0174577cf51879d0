// Run a grid of CUDA threads on one CPU thread.
//
// Blocks and threads go last to first. CUDA promises no order, and this one is not NumPy's, so
// code that leans on the order of atomic sums or of conflicting writes gives itself away.
#include "grid.h"

#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include <algorithm>

constexpr unsigned WARP = 32, MOST_THREADS = 1024, STACK_BYTES = 20000, SHARED_BYTES = 48 << 10;

Index3 threadIdx, blockIdx, blockDim, gridDim;
alignas(16) char dynamic_shared_memory[SHARED_BYTES];

namespace {

struct Barrier {
    unsigned expected, arrived, openings;
    void open_if_full() {
        if (arrived == expected) arrived = 0, ++openings;
    }
};

// A thread that meets barriers needs a stack of its own. It is kept from launch to launch.
struct Fiber {
    void* jump[5];
    bool exists, finished;
    const Barrier* awaited;
    unsigned seen;
    bool can_run() const { return !finished && (!awaited || awaited->openings != seen); }
};

Fiber fibers[MOST_THREADS], scheduler;
Barrier block, warps[MOST_THREADS / WARP];
unsigned long long mailboxes[2][MOST_THREADS];
const Kernel* current;
void** current_arguments;

// Unlike swapcontext, these make no system call. Callers must assume that they change anything.
[[gnu::noipa]] void resume(Fiber& fiber) { __builtin_longjmp(fiber.jump, 1); }
[[gnu::noipa]] void hand_over(Fiber& from, Fiber& to) {
    if (!__builtin_setjmp(from.jump)) resume(to);
}

// Straight to the warp's next thread, whose calls the processor can then predict.
void pause(Fiber& self) {
    unsigned thread = threadIdx.x, first = thread / WARP * WARP;
    unsigned next = (thread == first ? std::min(first + WARP, blockDim.x) : thread) - 1;
    if (!fibers[next].exists || !fibers[next].can_run()) return hand_over(self, scheduler);
    hand_over(self, fibers[threadIdx.x = next]);
}

void fiber_main() {
    for (Fiber& self = fibers[threadIdx.x];;) {
        current->run_thread(current_arguments);
        self.finished = true;
        --block.expected, block.open_if_full();
        Barrier& warp = warps[threadIdx.x / WARP];
        --warp.expected, warp.open_if_full();
        pause(self);
    }
}

[[gnu::noipa]] void start(Fiber& fiber) {
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack = {malloc(STACK_BYTES), 0, STACK_BYTES};
    makecontext(&context, fiber_main, 0);
    fiber.exists = true;
    if (!__builtin_setjmp(scheduler.jump)) setcontext(&context);
}

void wait_at(Barrier& barrier) {
    Fiber& self = fibers[threadIdx.x];
    self.awaited = &barrier, self.seen = barrier.openings;
    ++barrier.arrived, barrier.open_if_full();
    if (!self.can_run()) pause(self);
}

// Take one warp as far as it can go, while its stacks are in cache. False if it cannot move.
bool run_warp(unsigned first, unsigned end) {
    for (bool moved = false;; moved = true) {
        bool ran = false;
        for (unsigned thread = end; thread-- > first;) {
            Fiber& fiber = fibers[threadIdx.x = thread];
            if (!fiber.can_run()) continue;
            fiber.exists ? hand_over(scheduler, fiber) : start(fiber);
            ran = true;
        }
        if (!ran) return moved;
    }
}

bool run_block_with_barriers(unsigned size) {
    unsigned n_warps = (size + WARP - 1) / WARP;
    auto end_of = [size](unsigned warp) { return std::min(size, (warp + 1) * WARP); };
    block = {size};
    for (unsigned warp = 0; warp < n_warps; ++warp) warps[warp] = {end_of(warp) - warp * WARP};
    for (unsigned thread = 0; thread < size; ++thread)
        fibers[thread].finished = false, fibers[thread].awaited = nullptr;
    while (block.expected) {
        bool moved = false;
        for (unsigned warp = n_warps; warp--;) moved |= run_warp(warp * WARP, end_of(warp));
        if (!moved) return false;
    }
    return true;
}

}  // namespace

void wait_for_block() { wait_at(block); }
void wait_for_warp() { wait_at(warps[threadIdx.x / WARP]); }

// Two mailboxes take turns, so that no thread overwrites what another has yet to read.
unsigned long long shuffle(unsigned long long mine, unsigned lane) {
    unsigned thread = threadIdx.x, warp = thread / WARP;
    unsigned long long* mailbox = mailboxes[warps[warp].openings % 2];
    mailbox[thread] = mine;
    wait_at(warps[warp]);
    return mailbox[warp * WARP + lane];
}

// False if CUDA would refuse the launch, or its threads wait for each other for ever.
bool run_grid(const Kernel* kernel, unsigned blocks, unsigned size, unsigned shared, void** given) {
    if (!blocks || !size || size > MOST_THREADS || shared > SHARED_BYTES) return false;
    gridDim = {blocks, 1, 1}, blockDim = {size, 1, 1};
    current = kernel, current_arguments = given;
    for (blockIdx.x = blocks; blockIdx.x--;) {
        memset(dynamic_shared_memory, 0xA5, shared);
        if (!kernel->has_barriers)
            for (threadIdx.x = size; threadIdx.x--;) kernel->run_thread(given);
        else if (!run_block_with_barriers(size))
            return false;
    }
    return true;
}
