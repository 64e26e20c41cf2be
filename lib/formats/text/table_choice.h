/* table_choice.h: the values of the option "table", which a core keeps for the reader. */
#ifndef OC_TABLE_CHOICE_H
#define OC_TABLE_CHOICE_H

typedef enum {
    OC_TABLE_AUTO,
    OC_TABLE_DENSE,
    OC_TABLE_INDEXED,
    OC_TABLE_TRIPLETS,
    OC_TABLE_TRIPLETS_FROM_0,
    OC_TABLE_DECIMAL_COMMA
} oc_table_choice;

#endif
