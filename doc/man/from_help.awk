# Turns the --help of a program into its manual page, so that the two cannot differ.
# Variables: page, version, docdir.

function escaped(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    return "\\&" text
}

# The first sentence after the usage says what the program does.
NR == 1 { usage = substr($0, length("usage: ") + 1) }
NR == 3 {
    purpose = $0
    sub(/(\. .*|[.:])$/, "", purpose)
    printf ".TH %s 1 \"\" \"outcore %s\"\n.nh\n.ad l\n", toupper(page), version
    printf ".SH NAME\n%s \\- %s\n", page, tolower(substr(purpose, 1, 1)) substr(purpose, 2)
    printf ".SH SYNOPSIS\n%s\n.SH DESCRIPTION\n", escaped(usage)
}
NR < 3 { next }

/^$/ { is_after_gap = 1; next }
is_after_gap && /^[A-Z].*:$/ {
    section = toupper($0)
    sub(/[,:].*/, "", section)
    printf ".SH %s\n", section
    if (/defaults/) print "Defaults are in parentheses."
    is_after_gap = 0
    next
}
is_after_gap { print ".PP"; is_after_gap = 0 }
section == "EXAMPLE" { printf ".EX\n%s\n.EE\n", escaped(substr($0, 3)); next }
/^    / { sub(/^ */, "") } # the rest of an option's help
/^  / {
    split(substr($0, 3), part, /   */)
    printf ".TP\n.B %s\n%s\n", escaped(part[1]), escaped(part[2])
    next
}
{ print escaped($0) }

END {
    print ".SH SEE ALSO"
    if (page == "outcore")
        print ".BR outcore\\-solve (1),\n.BR outcore\\-words\\-gmres (1),"
    else
        print ".BR outcore (1),"
    printf ".BR outcore (3).\nThe manual is in\n.IR %s .\n", docdir
}
