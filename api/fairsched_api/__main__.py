"""`python -m fairsched_api` is the `fairsched` command."""

from fairsched_api.cli import main

main()
