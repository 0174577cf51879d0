// What a kernel and the runtime that launches it both know.
#pragma once

struct Index3 { unsigned x, y, z; };

extern "C" {
extern Index3 threadIdx, blockIdx, blockDim, gridDim;
extern char dynamic_shared_memory[];
void wait_for_block();
void wait_for_warp();
unsigned long long shuffle(unsigned long long mine, unsigned lane);
}

struct Kernel {
    void (*run_thread)(void** arguments);
    bool has_barriers;
};
