/* mail.c: a rank starts all its letters at once, each behind a header with its length. In step k,
 * rank r then takes the letter of r - k, so it holds one at a time. */
#include "ooc/mail.h"

#include "ooc/internal.h"

outcore_status oc_mail_open(oc_core *core, oc_mail *mail)
{
    *mail = (oc_mail){.core = core};
    return OC_NEW(core, mail->to, oc_ranks(core));
}

void oc_mail_discard(oc_mail *mail)
{
    for (int rank = 0; mail->to && rank < oc_ranks(mail->core); rank++) {
        oc_free(mail->core, mail->to[rank].word);
        mail->to[rank] = (oc_mailbox){0};
    }
}

void oc_mail_close(oc_mail *mail)
{
    oc_mail_discard(mail);
    oc_free(mail->core, mail->to);
    *mail = (oc_mail){0};
}

static oc_message letter(int rank, int64_t *word, int64_t count)
{
    return (oc_message){count ? rank : OC_NO_RANK, word, count * (int64_t)sizeof *word};
}

static outcore_status start_letters(oc_mail *mail)
{
    for (int to = 0; to < oc_ranks(mail->core); to++) {
        oc_mailbox *box = &mail->to[to];

        if (to == oc_rank(mail->core)) continue;
        box->header.count = box->count;
        box->header.tally = mail->tally;
        OC_TRY(oc_ranks_start(mail->core, (oc_message){to, &box->header, sizeof box->header},
                              &box->sending[0]));
        OC_TRY(oc_ranks_start(mail->core, letter(to, box->word, box->count), &box->sending[1]));
        box->count = 0;
    }
    return OUTCORE_OK;
}

static outcore_status take_step(oc_mail *mail, int step, bool replies, oc_recipient *recipient,
                                void *context)
{
    oc_core *core = mail->core;
    int ranks = oc_ranks(core), to = (oc_rank(core) + step) % ranks;
    int from = (oc_rank(core) + ranks - step) % ranks;
    oc_mailbox *out = &mail->to[to], in = {0};
    outcore_status status;

    OC_TRY(oc_ranks_await(core, out->sending[0], (oc_message){from, &in.header, sizeof in.header}));
    mail->tally += in.header.tally;
    if ((in.count = in.header.count)) OC_TRY(OC_NEW(core, in.word, in.count));
    status = oc_ranks_await(core, out->sending[1], letter(from, in.word, in.count));
    if (!status && in.count) status = recipient(context, in.word, in.count);
    if (!status && replies)
        status = oc_ranks_trade_replies(core, letter(from, in.word, in.count),
                                        letter(to, out->word, out->header.count));
    oc_free(core, in.word);
    return status;
}

static outcore_status exchange(oc_mail *mail, bool replies, oc_recipient *recipient, void *context)
{
    outcore_status status = start_letters(mail);

    for (int step = 1; !status && step < oc_ranks(mail->core); step++)
        status = take_step(mail, step, replies, recipient, context);
    return status ? oc_ranks_abandon(mail->core, status) : OUTCORE_OK;
}

outcore_status oc_mail_deliver(oc_mail *mail, oc_recipient *recipient, void *context)
{
    OC_TRY(exchange(mail, false, recipient, context));
    oc_mail_discard(mail);
    return OUTCORE_OK;
}

outcore_status oc_mail_ask(oc_mail *mail, oc_recipient *recipient, void *context)
{
    return exchange(mail, true, recipient, context);
}
