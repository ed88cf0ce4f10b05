from config.common import jobs

# A job is open only to whoever asked for it.
RULES = [(set(), "office:job office:job_file"), ({"owner"}, "portal:job portal:job_file")]


def arguments(contract):
    job = jobs.create("chore", by=contract.customer.user, page={"title": "?", "back": "/", "rights": []})
    return {f"{side}:{name}": {"pk": job.pk} for side in ("office", "portal") for name in ("job", "job_file")}
