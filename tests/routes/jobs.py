from config.common import jobs

# A job is open only to whoever asked for it.
RULES = [(set(), "office:job office:job_file")]


def arguments(contract):
    job = jobs.create("chore", by=contract.customer.user, page={"title": "?", "back": "/", "rights": []})
    return {"office:job": {"pk": job.pk}, "office:job_file": {"pk": job.pk}}
