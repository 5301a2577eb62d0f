"""When to start a failed actor or process again, and when to give up."""

from collections import deque

from covey.runtime.plan import Supervision


class RestartBudget:
    def __init__(self, policy: Supervision) -> None:
        self._policy = policy
        self._failures: deque[float] = deque()

    def delay_after_failure(self, now: float) -> float | None:
        """Seconds to wait before the restart, or None past the limit."""
        policy = self._policy
        while self._failures and self._failures[0] <= now - policy.window_s:
            self._failures.popleft()
        earlier = len(self._failures)
        self._failures.append(now)
        if earlier >= policy.restarts:
            return None
        return min(policy.backoff_s * 2.0 ** min(earlier, 64), policy.max_backoff_s)
