/* table_evidence.h: what a table's header and its leading columns tell of each column's role. */
#ifndef OC_TABLE_EVIDENCE_H
#define OC_TABLE_EVIDENCE_H

#include "lib/formats/text/table.h"

typedef struct {
    const oc_table *table;
    oc_table_survey rows;
    bool has_names;
    oc_column_name name[OC_LEADING_COLUMNS];
    bool first_row_is_header;
    int row_at, column_at; /* by their names, or both -1 */
    int index_columns;     /* beyond doubt */
    bool may_have_index;   /* the first column, which is not among those */
} oc_table_evidence;

oc_table_evidence oc_table_evidence_of(const oc_table *table);

/* Whether it runs 0, 1, 2, ... or 1, 2, 3, ... */
bool oc_counts_rows(const oc_column_survey *column);
bool oc_is_named_as_index(const oc_table_evidence *e, int c);
/* -1 unless there is just one: col1 and col2 are the columns of a dense table. */
int oc_column_named(const oc_table_evidence *e, oc_column_name name);
/* An index may have several levels, as under the header node,dof,load. */
int oc_doubtful_index_columns(const oc_table_evidence *e);

#endif
