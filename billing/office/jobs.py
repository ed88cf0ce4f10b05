"""The page of a job and its file, under the office's addresses."""

from billing.portal import jobs
from config.common.access import staff_only

job_page = staff_only()(jobs.job_page)
job_file = staff_only()(jobs.job_file)
