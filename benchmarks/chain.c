/* The standard chain as one loop, with its sizes fixed at compile time: what the processor can do. */
#include <math.h>
#include <stdint.h>

void chain(long rows, const uint8_t *bytes, const double *sos, double *envelope, uint8_t *state) {
    double z[3][2][CHANNELS] = {0}, open[CHANNELS] = {0}, hops[HOPS][CHANNELS] = {0}, rms[MEDIAN][CHANNELS] = {0};
    uint8_t on[CHANNELS] = {0};
    for (long hop = 0; hop < rows / HOP; hop++) {
        for (int n = 0; n < HOP; n++, bytes += 3 * CHANNELS) {
            double x[CHANNELS];
            for (int c = 0; c < CHANNELS; c++)
                x[c] = ((int8_t)bytes[3 * c] * 65536 + bytes[3 * c + 1] * 256 + bytes[3 * c + 2]) * SCALE;
            for (int s = 0; s < 3; s++) {
                const double *k = sos + 6 * s;
                for (int c = 0; c < CHANNELS; c++) {
                    double y = k[0] * x[c] + z[s][0][c];
                    z[s][0][c] = k[1] * x[c] + z[s][1][c] - k[4] * y;
                    z[s][1][c] = k[2] * x[c] - k[5] * y;
                    x[c] = y;
                }
            }
            for (int c = 0; c < CHANNELS; c++) open[c] += x[c] * x[c];
        }
        double sum[CHANNELS] = {0}, sorted[MEDIAN][CHANNELS];
        for (int c = 0; c < CHANNELS; c++) hops[hop % HOPS][c] = open[c], open[c] = 0;
        for (int h = 0; h < HOPS; h++)
            for (int c = 0; c < CHANNELS; c++) sum[c] += hops[h][c];
        for (int c = 0; c < CHANNELS; c++) rms[hop % MEDIAN][c] = sqrt(sum[c] / (HOP * HOPS));
        for (int i = 0; i < MEDIAN; i++) {
            for (int c = 0; c < CHANNELS; c++) sorted[i][c] = rms[i][c];
            for (int j = i; j > 0; j--)
                for (int c = 0; c < CHANNELS; c++) {
                    double a = sorted[j - 1][c], b = sorted[j][c];
                    sorted[j - 1][c] = a < b ? a : b;
                    sorted[j][c] = a > b ? a : b;
                }
        }
        for (int c = 0; c < CHANNELS; c++) {
            double median = (sorted[(MEDIAN - 1) / 2][c] + sorted[MEDIAN / 2][c]) / 2;
            *envelope++ = median;
            *state++ = on[c] = median > (on[c] ? LOW : HIGH);
        }
    }
}
