// Clocks the Verilated emulator, and joins its UART pins to standard input and output, bit by bit.
// Usage: emulator CLOCKS_PER_BIT

#include <poll.h>
#include <unistd.h>

#include <cstdlib>
#include <deque>

#include "Vtop.h"
#include "verilated.h"

double sc_time_stamp() { return 0; }

int main(int argc, char** argv) {
    if (argc != 2) return 2;
    const int divisor = std::atoi(argv[1]);
    Vtop top;
    auto tick = [&] {
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
    };
    top.rx = 1;
    top.rst = 1;
    for (int i = 0; i < 4; i++) tick();
    top.rst = 0;

    std::deque<unsigned char> rx_levels;  // one for each clock
    int tx_clock = -1;                    // clocks since the start bit, or -1
    unsigned char tx_byte = 0;
    int quiet = 0;
    for (unsigned long clock = 0;; clock++) {
        // With nothing to do, sleep until the host speaks.
        const bool idle = quiet > 32 * divisor;
        if (rx_levels.empty() && (idle || clock % 256 == 0)) {
            pollfd input{STDIN_FILENO, POLLIN, 0};
            if (poll(&input, 1, idle ? -1 : 0) > 0) {
                unsigned char bytes[64];
                const ssize_t count = read(STDIN_FILENO, bytes, sizeof bytes);
                if (count <= 0) return 0;
                for (ssize_t i = 0; i < count; i++) {
                    const unsigned frame = 1u << 9 | bytes[i] << 1;
                    for (int bit = 0; bit < 10; bit++) rx_levels.insert(rx_levels.end(), divisor, frame >> bit & 1);
                }
            }
        }
        quiet = top.busy || tx_clock >= 0 || !rx_levels.empty() ? 0 : quiet + 1;
        if (!rx_levels.empty()) {
            top.rx = rx_levels.front();
            rx_levels.pop_front();
        }
        tick();
        if (tx_clock < 0 && top.tx) continue;
        if (++tx_clock % divisor != divisor / 2) continue;
        if (tx_clock / divisor < 9) {
            tx_byte = tx_byte >> 1 | top.tx << 7;  // the start bit falls off the end
        } else {
            tx_clock = -1;
            if (top.tx && write(STDOUT_FILENO, &tx_byte, 1) != 1) return 0;
        }
    }
}
