# Time to solution against peak memory, a panel for each system of the race.
# usage: gnuplot -c race.gp RACE.csv PICTURE.png
if (ARG2 eq "") { exit error "need RACE.csv and PICTURE.png" }
set datafile separator ","
set datafile columnheaders

stats ARG1 using 0 nooutput
runs = STATS_records
array System[runs]; array Rows[runs]; array Solver[runs]; array Share[runs]; array Status[runs]
array Seconds[runs]; array MiB[runs]
figure(name) = strcol("status") eq "solved" ? real(strcol(name)) : NaN
stats ARG1 using (i = int($0) + 1, System[i] = strcol("system"), \
    Rows[i] = int(strcol("rows")), Solver[i] = strcol("solver"), Share[i] = strcol("share"), \
    Status[i] = strcol("status"), Seconds[i] = figure("seconds"), MiB[i] = figure("peak_mib"), 0) nooutput

opens_panel(i) = i == 1 ? 1 : System[i] ne System[i - 1] || Rows[i] != Rows[i - 1]
solved(i) = Status[i] eq "solved"
ours(i) = Solver[i] eq "outcore"
name(i) = !ours(i) ? Solver[i] : Share[i] eq "" ? "outcore in RAM" : "outcore in " . Share[i]
grouped(n) = n < 1000 ? sprintf("%d", n) : grouped(n / 1000) . sprintf(",%03d", n % 1000)
least(a, b) = a < b ? a : b
most(a, b) = a > b ? a : b

panels = int(sum [i = 1:runs] opens_panel(i))
across = least(panels, 3)
down = (panels + across - 1) / across
height = 350 * down + 70
set terminal pngcairo size 1260, height font "sans,13" noenhanced
set output ARG2

blue = "#0072b2"
orange = "#c04f00"
set border 3 linecolor "gray40"
set tics nomirror scale 0.5 font ",12"
set grid ytics linetype 1 linecolor "gray90"
set logscale xy
unset key
# Ticks at 1, 2 and 5 times the powers of ten.
tick(k) = real(word("1 2 5", k % 3 + 1)) * 10.0 ** (k / 3 - 4)
set ytics ()
do for [k = 0:26] { set ytics add (sprintf("%g", tick(k)) tick(k)) }

set label "Time to solution against peak memory: lower and further left is better" \
    at screen 0.01, 1 - 20.0 / height font ",15"
set label "outcore, in RAM and as its budget shrinks" at screen 0.02, 1 - 50.0 / height \
    textcolor rgb blue point pointtype 7 pointsize 1.5 linecolor rgb blue offset 1, -0.3
set label "tuned peers, in RAM" at screen 0.36, 1 - 50.0 / height \
    textcolor rgb orange point pointtype 5 pointsize 1.4 linecolor rgb orange offset 1, -0.3
set multiplot layout down, across \
    margins 0.065, 0.99, 58.0 / height, 1 - 108.0 / height spacing 0.055, 88.0 / height

shown_mib(i, of_ours) = first <= i && i <= last && ours(i) == of_ours ? MiB[i] : NaN
first = 1
do for [panel = 0:panels - 1] {
    last = first
    while (last < runs && !opens_panel(least(last + 1, runs))) { last = last + 1 }

    # The extent of the runs that solved, and a note for each of the others.
    left = bottom = 1e30; right = top = 0; named = notes = 0
    do for [i = first:last] {
        if (solved(i)) {
            left = least(left, MiB[i]); right = most(right, MiB[i])
            bottom = least(bottom, Seconds[i]); top = most(top, Seconds[i])
            named = named + !ours(i)
        } else {
            set label name(i) . ": " . Status[i] at graph 0.03, 0.06 + 0.075 * notes \
                font ",11" textcolor rgb (ours(i) ? blue : orange)
            notes = notes + 1
        }
    }
    if (top == 0) { left = right = 100; bottom = top = 1 }

    # The peers' names get a column on the right, and the notes some room below.
    left = left / 1.3; right = most(right * 1.15, left * 3)
    right = left * (right / left) ** (1 / 0.66)
    bottom = bottom / 1.35; top = most(top * 1.35, bottom * 4)
    bottom = top * (bottom / top) ** (1 / most(1 - 0.08 * notes, 0.4))
    set xrange [left:right]
    set yrange [bottom:top]
    set xtics ()
    do for [k = 12:33] { set xtics add (sprintf("%g", tick(k)) tick(k)) }
    if (right / left > 60) { set xtics (10, 30, 100, 300, 1000, 3000, 10000, 30000, 100000) }

    # From the fastest peer up, each name keeps clear of the one below.
    level = -1
    do for [place = 0:named - 1] {
        do for [i = first:last] {
            if (solved(i) && !ours(i) && place == (sum [j = first:last] (solved(j) && !ours(j) \
                    && (Seconds[j] < Seconds[i] || Seconds[j] == Seconds[i] && j < i)))) {
                level = most(log(Seconds[i] / bottom) / log(top / bottom), level + 0.085)
                level = least(level, 0.98 - 0.085 * (named - 1 - place))
                set label name(i) at graph 0.70, level font ",12" textcolor rgb orange front
                set arrow from MiB[i], Seconds[i] to graph 0.69, level nohead linecolor "#e0b090"
            }
        }
    }

    set title sprintf("%s, %s rows", System[first], grouped(Rows[first])) offset 0, -0.5
    set xlabel (panel + across >= panels ? "peak memory, MiB" : "") offset 0, 0.4
    set ylabel (panel % across == 0 ? "seconds" : "")
    plot ARG1 using (shown_mib(int($0) + 1, 1)):(Seconds[int($0) + 1]) \
            with linespoints pointtype 7 pointsize 1.5 linewidth 2.5 linecolor rgb blue, \
        "" using (shown_mib(int($0) + 1, 0)):(Seconds[int($0) + 1]) \
            with points pointtype 5 pointsize 1.4 linecolor rgb orange
    unset label
    unset arrow
    first = last + 1
}
unset multiplot
