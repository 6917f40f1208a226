/* Minimize sum w/2 x^2 - c x subject to a.x = b and bounds, by bisection on the price. It serves rhotau's requests. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct { double w, c, a, lower, upper, x; } Item;

static Item *items;
static long count;
static double budget;
static int steps;

static int read_problem(const char *path) {
    FILE *file = fopen(path, "r");
    if (!file) return 0;
    free(items);
    items = fscanf(file, "%ld %lf", &count, &budget) == 2 ? calloc(count, sizeof *items) : NULL;
    int ok = items != NULL;
    for (Item *i = items; ok && i < items + count; i++)
        ok = fscanf(file, "%lf %lf %lf %lf %lf", &i->w, &i->c, &i->a, &i->lower, &i->upper) == 5;
    fclose(file);
    return ok;
}

static void solve(void) {
    double low = -1e6, high = 1e6;
    for (int step = 0; step < steps; step++) {
        double price = (low + high) / 2, used = 0;
        for (Item *i = items; i < items + count; i++) {
            i->x = fmin(fmax((i->c - price * i->a) / i->w, i->lower), i->upper);
            used += i->a * i->x;
        }
        if (used > budget) low = price;
        else high = price;
    }
}

static int write_solution(const char *path) {
    FILE *file = fopen(path, "w");
    if (!file) return 0;
    fprintf(file, "version 1.0\niterations %d\n", steps);
    for (Item *i = items; i < items + count; i++) fprintf(file, "%.17g\n", i->x);
    return fclose(file) == 0;
}

int main(void) {
    char line[8192];
    while (fgets(line, sizeof line, stdin)) {
        int ok = 1;
        line[strcspn(line, "\n")] = 0;
        if (!strncmp(line, "set steps ", 10)) steps = atoi(line + 10);
        else if (!strncmp(line, "read ", 5)) ok = read_problem(line + 5);
        else if (!strcmp(line, "solve")) solve();
        else if (!strncmp(line, "write ", 6)) ok = write_solution(line + 6);
        if (ok) puts("rhotau: ok");
        else printf("rhotau: error cannot %s\n", line);
        fflush(stdout);
    }
    return 0;
}
