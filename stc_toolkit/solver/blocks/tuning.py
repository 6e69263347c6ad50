"""The tuned constants of a run by blocks, each with what it trades. None can make a result wrong.

A *volume* is a number of tie ends. Work is counted in ticks, as in the solver's `tuning.py`.
"""

# --- Which networks. Those past one of the last three stay undivided, if they fit the memory ---
BLOCKS_FROM = 2_000_000  # Ties. Fewer are served better whole, with the rules and no borders.
DENSE_DEGREE = 300  # Mean, at a tie's lesser end. Past it, cliques and stars outgrow the blocks.
HUB_SHARE = 0.1  # Of the ties, at one person. Past it, one block would hold up all the others.
THIN_SHARE = 0.5  # Of the ties, with an end that has at most two. Past it, the rules do most.

# --- Dividing ---
BLOCK_VOLUME = 60_000  # Larger blocks have less border, but slower steps and wider star numbers.
# Past this mean at a tie's lesser end, the volume grows with its square, as that of a clique does.
SPARSE_DEGREE, MOST_GROWTH = 30, 10
LEVELS = ((1 / 64, 2), (1 / 8, 2), (1, 2))  # A cluster's cap in blocks, and its sweeps.
HEAVIEST_PERSON = 1 / 128  # Of a block. Hubs count no more, or they could join no cluster.
OVERFLOW = 1.25  # Of a block, in the last sweep. More shortens the borders, and evens out less.
TURNS = 8  # Of a sweep. With fewer, more neighbors move at once, and past each other.
# A tie's pull is one of these, or their sum, times √(1 + triangles), as a whole number up to 255.
PULL_IN_BOUND, PULL_OF_ANY, PULL_OF_STRONG, PULL_OF_LIKELY = 8, 2, 8, 8
PULL_OF_WAITING = 2.0  # For each round on a border. More rotates the borders, and lengthens them.

# --- Work ---
TASK_SHARE = 1.6  # Of one of an undivided run's two tasks. Below 2, as dividing takes time too.
LEAST_TICKS_PER_TIE = 8000  # However large the network. Fewer is quicker, and widens the gap.
BOUND_SHARE = 0.25  # More raises the bound and guides the search better, but leaves it less.

# --- On a cluster ---
TASK_VOLUME = 600_000  # Larger tasks cost less to schedule, and more memory in flight.
LEAST_TASKS = 6  # For each of its threads, in a round. With fewer, they end unevenly.

# --- Bound ---
PASSES = 6  # More bring a border tie's two blocks closer to agreement, but each extracts anew.
BORDER_STEPS = (0.3, 2.0)  # From first to last. Small ones find x, and large ones exact prices.

# --- Search ---
ROUNDS = 7  # More free each border tie more often, but each must divide and extract anew.
TEMPERATURE = 0.5  # At the start. Higher escapes more, and forgets what the relaxation suggests.
SLICES = 8  # Temperatures in a round. More give a smoother schedule, and more calls.
CONCLUDING_SHARE = 0.8  # Of the last round's time. The rest is for choosing among equal labelings.

# --- Under a time limit: seconds of one core for each tie, as measured ---
FINISH_SECONDS = 0.6e-6  # Kept back for the last pass and the check.
ROUND_SECONDS = 1.2e-6  # To divide and extract once. A round needs twice this to be of use.
MOST_SPEEDUP = 4  # Counted on from more cores. Higher risks rounds that have no time to search.

# --- Memory, with the instance, as measured. It peaks during the bound, which keeps all stars ---
BYTES_PER_TIE, BYTES_PER_PERSON, BYTES_PER_VOLUME = 105, 70, 250
