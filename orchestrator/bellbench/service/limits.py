"""How much a submission may ask for. docs/service.md states these."""

MAX_BODY_BYTES = 100_000_000
MAX_FORM_FILES = 500  # each holds a file descriptor while the form is read; more go in an archive
MAX_UNPACKED_BYTES = 500_000_000
MAX_FOLDER_DEPTH = 20
MAX_RUNS = 100_000
MAX_GENERATOR_SIZE = 20_000  # of any whole-number option but the seed
MAX_GENERATED = 1_000_000  # the sum, over a campaign's instances, of the largest such option
MAX_UNFINISHED = 200  # campaigns
READING_SECONDS = 120  # of CPU, to read and generate a campaign's instances
REPORT_SECONDS = 600
MAX_PROCESS_BYTES = 8 * 2**30  # for either
