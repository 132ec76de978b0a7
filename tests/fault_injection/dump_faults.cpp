// Sends random words to a core with --probe, and writes each step's word and gate_faults as raw bytes.
// Usage: dump STEPS THRESHOLD

#include <cstdio>
#include <cstdlib>
#include <random>

#include "Vtop.h"

double sc_time_stamp() { return 0; }

int main(int, char** argv) {
    Vtop top;
    std::mt19937 random(1);
    top.fault_threshold = std::atoll(argv[2]);
    top.s_axis_tvalid = top.m_axis_tready = 1;
    for (int step = -1; step < std::atoi(argv[1]); step++) {
        top.aresetn = step >= 0;
        top.s_axis_tdata = random() >> 8;
        top.aclk = 0;
        top.eval();
        if (top.gate_step) {
            std::fwrite(&top.s_axis_tdata, sizeof top.s_axis_tdata, 1, stdout);
            std::fwrite(&top.gate_faults, sizeof top.gate_faults, 1, stdout);
        }
        top.aclk = 1;
        top.eval();
    }
}
