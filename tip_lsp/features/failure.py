"""How a feature, the server or the debugger declines a request."""


class RequestFailed(Exception):
    """Its message is a sentence that the editor shows to the user."""
