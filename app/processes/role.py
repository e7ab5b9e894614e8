"""Which kind of process is handling a request.

Both kinds hold the same app, so a handler may run twice for one request. In the *API process* it
checks the key, and answers or relays. In a *request process* it does the work, and may block.
Only the API process has the app's `state.lanes`, `state.parent` and `state.background`.
"""

from starlette.types import Scope

BODY = "roadfront.body"
"""The key under which a request process puts the body, as a file, into the request's scope."""
RECEIVED = "roadfront.received"
"""The key for the monotonic time at which the API had the request, before it waited its turn."""


def in_request_process(scope: Scope) -> bool:
    """Return whether a request has been relayed to this process, rather than sent to the API."""
    return BODY in scope
