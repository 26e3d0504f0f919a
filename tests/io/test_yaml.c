#include "core/random.h"
#include "core/text.h"
#include "text/yaml.h"

#include <criterion/criterion.h>

static Value *random_value(Random *random, int depth) {
    static const char *const texts[] = {"1", "-2.5", "word", "a: b", "#", "\"", "\\",
                                        "",  " x ",  "null", "é\n",  "[", "y'", "*a"};
    uint64_t choice = random_bits(random);
    if (depth == 3 || (depth > 0 && choice % 3 == 0))
        return value_scalar(texts[choice / 3 % COUNT_OF(texts)], (Place){0});
    Value *value = value_create(depth == 0 || choice % 3 == 1 ? VALUE_MAP : VALUE_LIST, (Place){0});
    for (uint64_t n = choice / 3 % 20 + (depth == 0); n > 0; n--) {
        Value *child = random_value(random, depth + 1);
        if (value->kind == VALUE_MAP)
            value_put(value, texts[random_bits(random) % COUNT_OF(texts)], child);
        else
            value_append(value, child);
    }
    return value;
}

static void assert_equal(const Value *found, const Value *expected) {
    cr_assert(found->kind == expected->kind && found->children.count == expected->children.count);
    if (expected->text)
        cr_assert_str_eq(found->text, expected->text);
    if (expected->key)
        cr_assert_str_eq(found->key, expected->key);
    for (size_t i = 0; i < expected->children.count; i++)
        assert_equal(found->children.items[i], expected->children.items[i]);
}

Test(yaml, any_tree_reads_back_as_it_was_written) {
    for (int seed = 0; seed < 30; seed++) {
        Random random = random_stream(seed, RANDOM_PROBE, 0, 0);
        Value *tree = random_value(&random, 0);
        char *text = yaml_from_value(tree);
        Error error = {0};
        Value *again = yaml_to_value(text, "text", &error);
        cr_assert(again, "%s", error.message);
        assert_equal(again, tree);
        value_destroy(tree);
        value_destroy(again);
        free(text);
    }
}

Test(yaml, numbers_are_written_exactly_and_as_older_readers_need) {
    cr_assert_str_eq(text_from_real(1e-5).characters, "1.0e-05");
    for (uint64_t n = 1; n < 2000; n++) {
        double number = ldexp((double)mix_bits(n), (int)n - 1100), read;
        cr_assert(text_to_real(text_from_real(number).characters, &read) && read == number);
    }
}
