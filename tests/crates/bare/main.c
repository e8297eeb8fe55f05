/* Calls the static library as firmware would. */

#include <math.h>
#include <stdbool.h>
#include <stdio.h>

float final_energy(bool feedback);
double resting_place(void);

/* The host's precompiled `core` refers to this, though nothing unwinds. */
void rust_eh_personality(void) {}

int main(void) {
    double held = final_energy(true), plain = final_energy(false);
    printf("energy with feedback %.6f, without %.6f\n", held, plain);
    /* Each half turn takes 0.2 from the amplitude. */
    if (!(fabs(resting_place() + 0.05) < 1e-9)) return 1;
    /* Each plain Euler step multiplies the energy by 1 + h². */
    return !(fabs(held - 1) < 1e-4 && fabs(plain - pow(1.0001, 2000)) < 1e-4);
}
