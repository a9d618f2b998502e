"""What one request may cost. The limits on a single recording are in detection.limits."""

from detection.limits import whole_number

MAX_UPLOAD_MB = whole_number("TWWEB_MAX_UPLOAD_MB", 4096)
MAX_BATCH_FILES = whole_number("TWWEB_MAX_BATCH_FILES", 20000)
MAX_ZIP_UNPACKED_MB = whole_number("TWWEB_MAX_ZIP_UNPACKED_MB", 8192)
MAX_ZIP_RATIO = whole_number("TWWEB_MAX_ZIP_RATIO", 200)  # ECG files pack 2 to 20 times
MAX_ZIP_DEPTH = whole_number("TWWEB_MAX_ZIP_DEPTH", 2)
# Uploads must leave this much of the disk. With 0, twweb.store.room goes by the size of the disk.
MIN_FREE_MB = whole_number("TWWEB_MIN_FREE_MB", 0, least=0)

# Only twweb.uploading.receiving takes files. It counts them itself, and names the limit.
FILE_UPLOAD_HANDLERS = ["twweb.accounts.errors.SmallFormsOnly"]
DATA_UPLOAD_MAX_NUMBER_FILES = None

JOB_MAX_ATTEMPTS = whole_number("TWWEB_JOB_MAX_ATTEMPTS", 4)
JOB_RETRY_WAIT_S = whole_number("TWWEB_JOB_RETRY_WAIT_S", 5, least=0)  # doubles with each attempt
# A running job whose worker has been silent for this long goes back in the queue.
JOB_LEASE_S = whole_number("TWWEB_JOB_LEASE_S", 40)
QUICK_JOB_LIMIT_S = whole_number("TWWEB_QUICK_JOB_LIMIT_S", 120)
BULK_JOB_LIMIT_S = whole_number("TWWEB_BULK_JOB_LIMIT_S", 1800)
