/* Calls the static library as firmware would. */

#include <math.h>
#include <stdbool.h>
#include <stdio.h>

float final_energy(bool feedback);

/* The host's precompiled `core` refers to this, though nothing unwinds. */
void rust_eh_personality(void) {}

int main(void) {
    double held = final_energy(true), plain = final_energy(false);
    printf("energy with feedback %.6f, without %.6f\n", held, plain);
    /* Each plain Euler step multiplies the energy by 1 + h². */
    return !(fabs(held - 1) < 1e-4 && fabs(plain - pow(1.0001, 2000)) < 1e-4);
}
