"""The solver's tuned constants, each with what it trades. None can make a result wrong.

Work is counted in ticks of about a nanosecond. Temperatures are in weights of a typical tie.
"""

# --- Work ---
TICKS_AT_100_TIES = 7.5e6  # For each task. More finds more optima, and slows many groups.
TINY = 300  # Ties. Up to here, the second value of the next three pays.
EPOCH_GROWTHS = (8, 4)  # Larger wastes less on hard networks, and proves easy ones later.
BRANCHING_SHARES = (0.3, 0.8)  # Of a task. More proves more small components, and takes longer.
MOST_EPOCHS = (3, 2)  # More would prove easy networks sooner, and add overhead to all.
LEAST_TICKS_PER_TIE = 1500  # An epoch with less would close nothing.
BOUND_SHARE = 0.65  # Of the bound's task. More raises the bound, and leaves less to round it.
MOST_BOUND_TICKS = 25e3  # For each tie of a small network. More hardly raises its bound.
TRIAL_SHARE = 0.12  # Of the bound's task, to see whether cliques beat stars. Less may misjudge.
PRICING_SHARES = (0.45, 0.7)  # Of the bound's task, with rounding after it and without.
CIRCLE_SHARE, AFTER_CIRCLES = 0.92, 0.2  # Of the search, and the temperature for the other moves.
CIRCLE_WORK = ((3, 8), (1.3, 2.6))  # Times a task's, by types: each type has circles to choose.
REGROUP_SHARE = 0.4  # Of the rounding at one type. More leaves single ties less time to settle.
REGROUP_FROM = 1000  # Ties. On fewer, the moves of ties have time to do as well.
SHORTEST_THREAD = 3e6  # Ticks. For less, a thread costs more than it saves.

# --- Ticks for each step, as measured. Too low, and a run takes longer than its budget says ---
STEP_TICKS = (25, 30)  # With one type, and with more.
ASCENT_TICKS, BRANCHING_TICKS = 3.3, 2.0
SEARCH_SLOWDOWN, ASCENT_SLOWDOWN = 0.28, 0.17  # Powers of the size, as it outgrows the caches.
STEPS_PER_TYPE = 0.1  # What each further type adds to a single move, which looks at them all.

# --- Under a time limit ---
REDUCING_SHARE = 0.12  # More gives a smaller kernel, and less time to solve it.
KNOWN_SHARE = 0.3  # More keeps more known labels, at a higher cost.
PAPER_SECONDS = (4e-6, 20e-6)  # For each tie. With less, the paper's rules cost more than they
# bring: always below the first, and below the second if the search must be squeezed too.
COARSE_START_BELOW = 20e3  # Ticks for each tie. With more, the ascent finds such stars by itself.
ROUNDING_FROM = 1500  # Ticks for each tie. With fewer, the relaxation is too rough to round.
EPOCH_SECONDS, FINISH_SECONDS = 0.5e-6, 0.3e-6  # For each tie, kept back so that the limit holds.

# --- Search. Hotter escapes more, and needs more steps to settle ---
# From no triangles at a strong tie to this many, as large cliques hold longer. The second is for
# tiny networks, which hover and need little reheating.
REHEAT_TRIANGLES = 20
REHEAT_TEMPERATURES = ((0.8, 3.0), (0.3, 2.0))
STEPS_PER_DEGREE = 120  # For each tie. A task reheats only as far as its steps can undo.
LEAST_TEMPERATURE = 0.4  # Where a cooling starts, however few its steps.
# How many times those steps each task needs. Rounding is the more cautious, since reheating
# forgets what the relaxation suggested.
ROUNDING_CAUTION, SEARCH_CAUTION = 2, 1
# For each tie. Past this, several reheats and merges beat a slower cooling. The second is for
# small networks at one type, where any two labelings blend well.
TICKS_PER_REHEAT = (4e4, 5e3)
MOST_REHEATS = (8, 40)  # Past this, more effort goes into slower ones.
TICKS_PER_STAGE, FEWEST_STAGES = 4e5, 4  # More stages cool more smoothly, and run more Python.
COLD = 0.125  # Colder than this, nothing moves.
WARM = 0.22  # Where a tiny network ends. Colder it freezes, and warmer it is seldom at its best.
TEMPERATURE_BY_WEIGHT = 0.5  # The power of its weight that scales a tie's. 0 freezes heavy ties.
HOTTEST_WEIGHT = 2  # Times the heaviest weak tie. Hotter ties would keep evicting all around them.
SINGLE_SHARES = ((2, 16), (0.33, 0.8))  # Of the steps, by types. Compound moves suit few types.
SMALL_SEARCH = 3000  # Ties. On more, at one type, compound moves use all steps better.
MOST_RECORDED = 3000  # Ties. More are never at their best while warm, and are slow to copy.
PULLS = (0.025, 0.08)  # Of mates, on large and small networks. More builds circles, and evicts.
PULL_BY_MATES = 0.5  # The power of their number. At 1, large cliques outweigh the cost.
SWAP_SHARE = 0.1  # Of the steps. Swaps gain nothing themselves, but free types for other moves.
LONGEST_CHAIN = 200  # Longer chains are rarely allowed, and dear to find.
BOLDNESS = 12.0  # A move that evicts r times its tie's weight is tried with chance BOLDNESS / r².
HOPE = 0.75  # The share of the evicted weight that a refill may win back. Lower gives up sooner.
MOST_OFFERS, MOST_WORDS = 48, 24  # Of a refill at one person. More finds more, slowly at hubs.
HOPELESS = 0.5  # No move starts from a tie whose cover is this far over its weight,
HOPELESS_BY_GAP = ((0.0006, 0.01), (0.03, HOPELESS))  # or less far, where the gap is narrow.
REGROUP_TEMPERATURE = 0.6  # Hotter melts larger cliques, which take longer to form again.
BLEND_FROM, BLEND_EVERY = 0.6, 0.06  # Of a cooling. Earlier or more often finds no more.
BLENDED_TIES, BLENDED_TICKS = 1000, 4000  # With fewer ties, or ticks for each, it does not pay.
MOST_RENAMINGS = 5  # Of types, to merge the tasks again. Each gains less, while a core is idle.
CONFLICTS_PER_TIE, FREE_CONFLICTS = 8, 4_000_000  # Memory for a merge. Past it, one side wins.
MOST_PHASES = 200  # Of a merge's flow. Past it too, the better side is taken whole.

# --- Among labelings of equal cost ---
LEEWAYS = (1, 1, 0, 0, 0, 0)  # By pass. At 1 it drifts, which leads out of dead ends.
MOST_TIDIED = 2  # Rivals at the start of a chain that only adds coherence. More rarely works.
FEW_CHANGES = 0.005  # No pass follows one that changes only this share of the ties.
LEEWAY_UP_TO, LARGE_PASSES = 50_000, 2  # On more ties, coherence gets only these, to save time.
NEIGHBORS_VOICE, EVERYONES_VOICE = 0.1, 0.001  # Of known types, beside a person's own.
START_ROUNDS, START_TEMPERATURE = 8, 0.6  # To mend a start. Longer or hotter ones stray further.
START_MARGIN = 0.02  # A start's labels give way to a gain of this share of their weight,
START_EXCESS = 0.025  # or to any gain, if the start would cost this share more than a fresh run.

# --- Bound ---
STEP_SIZES = (0.2, 8.0)  # Small steps find the shape of x, and large ones make the prices exact.
FIRST_ANCHOR = 0.3  # Each tie's first x. Higher finds stars sooner, and more that are useless.
LEAST_EXCESS = 1e-3  # Of a new star over its capacity. Lower fills the pool with useless ones.
JOIN_BELOW = 1.0  # Ties this far below level 0 join a new star: they may rise, but take room.
LEAVE_BELOW = 2.5  # Ties that would be this far below 0 without a star leave it, to free room.
STAR_TRIES, STAR_MISSES = 64, 10  # At a person in a round. More finds more, in fewer rounds.
STRETCH_SHARE, STRETCH_ROUNDS = 0.1, 4  # The ascent ends if this much of a phase, and of rounds,
LEAST_RISE = 0.004  # closes less than this share of the gap. More leaves the search more work.
TILT = 0.04  # The most that a weight rises. More breaks more draws, and misleads the rounding.
TILT_BELOW = 0.01  # The gap. With a wider one, the relaxation is not close to any labeling.
TILT_SHARE, TILT_SPAN = 0.4, (0.8, 1.6)  # Of the rounding, and of the range of step sizes.
MOST_CROWDED = 2000  # Ties. On larger networks, crowds add under 0.1% to the bound.
LARGEST_CROWD = 14  # Ties. Each one more doubles the work at a person.
TICKS_PER_SUBSET = 100  # Of a phase, for each subset that is tried. Fewer leave less for stars.
CROWDS_FROM = 0.2  # Of a phase. Earlier, the x are too rough to tell which crowds matter.
MEMBERS_PER_TIE, FEWEST_MEMBERS_PER_TIE = 16, 4  # Room for stars: memory against the bound.

# --- Exact solving ---
MOST_BRANCHED = 512  # Ties. On larger components the branch and bound hardly ever ends.
MOST_BRANCHING = 50e6  # Ticks for one component. More rarely ends, and starves the others.
SMALL_PROGRAM, SMALL_MATCHING = 60_000, 1500  # Larger ones are slow to stop, so get a process.
HIGHS_FROM = 300  # Ties. With fewer, CP-SAT is done before HiGHS has loaded.
HIGHS_DENSITY = 3  # Stars for each tie. With more, HiGHS is slow at the root.

# --- Bit sets: memory against speed ---
NARROW_DEGREE = 1024  # So a row takes at most 128 bytes.
ROW_BYTES, ROW_BYTES_PER_TIE = 1 << 28, 64  # Past both, the best-connected people become wide.
CORE_BYTES_PER_TIE = 16  # A larger core makes fewer look-ups scan a list.
FREE_TRIANGLES, TRIANGLES_PER_TIE = 8_000_000, 40  # Listing more would overrun a time limit.
CORE_DENSITY = 1 / 32  # In a sparser core, counting triangles as bits is slower than listing them.
BARE_WORDS = 4  # A circle of more words is quicker to read as a list of those that are not empty.
WORDS_PER_END = 4  # Past this, a person's types share one list.

# --- Groups ---
BATCH_TICKS = 100e6  # Larger batches cost less to hand out, and share the time less evenly.
PYTHON_TICKS = 1.5e6  # What a network takes beside its two tasks.
PROCESSES_FROM = 1500  # Networks. Tiny ones mostly run Python, so threads wait for each other.
