"""The headers that Hybrid adds to HTTP. Client and server share them."""

# Every answer of a server has this header, and a proxy's own answer does not.
API_HEADER = "Hybrid-Api"
# Carries the token where a proxy's basic authentication occupies `Authorization`.
TOKEN_HEADER = "Hybrid-Token"
# The SHA-256 of a form's model or edits. With it a server whose queue is full knows, before the upload,
# that it may have the job already.
DIGEST_HEADER = "Hybrid-Input-Digest"
# The same in every attempt to send one form, so that a repetition is answered as the first was.
KEY_HEADER = "Idempotency-Key"
# The id of the last event that was logged before a submission made its job go on; absent if the
# job had its answer already.
LOG_HEADER = "Hybrid-Log-Position"
RUNNING_HEADER = "Hybrid-Running"
