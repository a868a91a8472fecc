"""Stored requests that fire by a cron line, and rosters that roll on from one firing to the next."""
