/* numbers.c: most decimals are w 10^e with w and 10^|e| exact in a long double, so that one
 * operation gives their value. The rest go to strtod, without the decimal point that would tie it
 * to the locale. */
#include "lib/formats/text/numbers.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { WORD_DIGITS = 19, EXACT_IN_DOUBLE = 22, EXACT_IN_LONG_DOUBLE = 27, VAST_EXPONENT = 100000 };

static const long double power_of_ten[EXACT_IN_LONG_DOUBLE + 1] = {
    1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,  1e8L,  1e9L,
    1e10L, 1e11L, 1e12L, 1e13L, 1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L,
    1e20L, 1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};

/* The number (digits without their point) 10^exponent. */
typedef struct {
    const char *begin, *end; /* the digits and the point */
    uint64_t word;           /* the digits, if no more than WORD_DIGITS are significant */
    int64_t significant, exponent;
} decimal;

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

const char *oc_parse_count(const char *text, int64_t *out)
{
    int64_t count = 0;

    text += *text == '+';
    if (!is_digit(*text)) return NULL;
    for (; is_digit(*text); text++) {
        int digit = *text - '0';
        if (count >= INT64_MAX / 10 && count > (INT64_MAX - digit) / 10) return NULL;
        count = 10 * count + digit;
    }
    *out = count;
    return text;
}

static const char *scan_digits(const char *text, decimal *d)
{
    uint64_t word = d->word;

    while (!d->significant && *text == '0')
        text++;
    const char *first = text;
    for (; is_digit(*text); text++)
        word = 10 * word + (uint64_t)(*text - '0');
    d->word = word;
    d->significant += text - first;
    return text;
}

static const char *scan_exponent(const char *text, decimal *d)
{
    if (*text != 'e' && *text != 'E' && *text != 'd' && *text != 'D') return text;

    const char *digit = text + 1 + (text[1] == '-' || text[1] == '+');
    int64_t exponent = 0;

    if (!is_digit(*digit)) return text;
    for (; is_digit(*digit); digit++)
        if (exponent < VAST_EXPONENT) exponent = 10 * exponent + (*digit - '0');
    d->exponent += text[1] == '-' ? -exponent : exponent;
    return digit;
}

static bool round_in_double(const decimal *d, double *out)
{
    if (FLT_EVAL_METHOD != 0 || d->word >> DBL_MANT_DIG || imaxabs(d->exponent) > EXACT_IN_DOUBLE)
        return false;
    double power = (double)power_of_ten[imaxabs(d->exponent)];
    *out = d->exponent < 0 ? (double)d->word / power : (double)d->word * power;
    return true;
}

/* Rounding twice errs only if the first result lies midway between two doubles. */
static bool round_in_long_double(const decimal *d, double *out)
{
    const bool is_ieee = LDBL_MANT_DIG == 64 || LDBL_MANT_DIG == 113;

    if (!is_ieee || imaxabs(d->exponent) > EXACT_IN_LONG_DOUBLE) return false;
    long double power = power_of_ten[imaxabs(d->exponent)], word = (long double)d->word;
    long double wide = d->exponent < 0 ? word / power : word * power;
    *out = (double)wide;
    long double mirrored = wide + (wide - *out);
    return wide == *out || mirrored != (double)mirrored;
}

static double round_by_strtod(const decimal *d)
{
    char text[OC_MOST_DIGITS + OC_NUMBER_CHARS], *end = text;

    for (const char *c = d->begin; c < d->end; c++)
        if (*c != '.') *end++ = *c;
    *end++ = 'e';
    if (d->exponent < 0) *end++ = '-';
    *oc_print_count(end, imaxabs(d->exponent)) = '\0';
    return strtod(text, NULL);
}

const char *oc_parse_real(const char *text, double *out)
{
    decimal d = {.begin = text + (*text == '-' || *text == '+')};
    const char *point = scan_digits(d.begin, &d);
    bool has_point = *point == '.';
    double size = 0;

    d.end = has_point ? scan_digits(point + 1, &d) : point;
    d.exponent = has_point ? point + 1 - d.end : 0;
    int64_t digits = d.end - d.begin - has_point;
    if (digits == 0 || digits > OC_MOST_DIGITS) return NULL;
    const char *end = scan_exponent(d.end, &d);
    if (d.significant > WORD_DIGITS ||
        !(round_in_double(&d, &size) || round_in_long_double(&d, &size)))
        size = round_by_strtod(&d);
    *out = *text == '-' ? -size : size;
    return end;
}

char *oc_print_count(char *text, int64_t count)
{
    char reversed[WORD_DIGITS];
    int length = 0;

    do {
        reversed[length++] = (char)('0' + count % 10);
        count /= 10;
    } while (count);
    while (length)
        *text++ = reversed[--length];
    return text;
}

char *oc_print_real(char *text, double value)
{
    char local[2 * OC_NUMBER_CHARS];
    double size = fabs(value);

    if (signbit(value)) *text++ = '-';
    if (size < 1e15 && size == (double)(int64_t)size) return oc_print_count(text, (int64_t)size);
    (void)snprintf(local, sizeof local, "%.17g", size);
    /* Whatever stands between the first digits and the next is the locale's decimal point. */
    for (const char *c = local; *c; c++) {
        if (is_digit(*c) || *c == 'e' || *c == '+' || *c == '-' || !isfinite(size))
            *text++ = *c;
        else if (text[-1] != '.')
            *text++ = '.';
    }
    return text;
}
