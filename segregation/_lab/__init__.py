"""Old homes of what is now `segregation.page` and `segregation.evidence.controls`, for readers' earlier notebooks."""
