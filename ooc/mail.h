/* mail.h: words for other ranks, whose number and destinations only the sender knows. All ranks
 * post, and then deliver together. Callers bound the memory by working in rounds. */
#ifndef OC_MAIL_H
#define OC_MAIL_H

#include "ooc/ranks.h"

typedef struct {
    int64_t *word;
    int64_t count, capacity;

    /* During a delivery. */
    struct {
        int64_t count, tally;
    } header;
    struct oc_sending *sending[2];
} oc_mailbox;

typedef struct {
    oc_core *core;
    oc_mailbox *to; /* by rank */
    int64_t tally;  /* a delivery sums it over the ranks, with no further message */
} oc_mail;

/* Close it on failure too. Closing accepts zeros. */
outcore_status oc_mail_open(oc_core *core, oc_mail *mail);
void oc_mail_close(oc_mail *mail);

/* *word receives the place for `count` more words to another rank, until the next call. */
static inline outcore_status oc_mail_post(oc_mail *mail, int rank, int64_t count, int64_t **word)
{
    oc_mailbox *box = &mail->to[rank];

    if (box->count + count > box->capacity)
        OC_TRY(OC_GROW(mail->core, box->word, box->capacity, 2 * (box->count + count)));
    *word = box->word + box->count;
    box->count += count;
    return OUTCORE_OK;
}

/* Sees all that one other rank has posted to this one. It makes no collective call. */
typedef outcore_status oc_recipient(void *context, int64_t *word, int64_t count);

/* Collective. Leaves the boxes empty. */
outcore_status oc_mail_deliver(oc_mail *mail, oc_recipient *recipient, void *context);

/* The same, but the words return as the recipient has left them. oc_mail_answer() takes those of a
 * rank in the order in which they were posted, and oc_mail_discard() then empties the boxes. */
outcore_status oc_mail_ask(oc_mail *mail, oc_recipient *recipient, void *context);
void oc_mail_discard(oc_mail *mail);

static inline int64_t oc_mail_answer(oc_mail *mail, int rank)
{
    return mail->to[rank].word[mail->to[rank].count++];
}

#endif
