"""What the client raises, besides `fairsched.RequestError` for bad input."""


class ServiceError(Exception):
    """The service did not do what was asked. `status` is that of its HTTP answer, where there was one."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class ServiceUnavailableError(ServiceError):
    """The service could not be reached, or could not take the call for now."""


class RunFailedError(ServiceError):
    """The run ended with no result: it failed, or was canceled."""
