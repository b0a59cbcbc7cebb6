-- Lines whose layout is known: nothing is sniffed, and a line that does not fit is an error.
SELECT {picked}
FROM read_csv(
    {path},
    columns = {{{columns}}},
    delim = {separator},
    quote = '"',
    escape = '"',
    new_line = '\n',
    header = false,
    auto_detect = false,
    hive_partitioning = false,
    null_padding = {ragged},
    strict_mode = NOT {ragged},
    buffer_size = 4194304
)
