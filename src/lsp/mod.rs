pub(crate) fn serve(_options: crate::Options, _limit: Option<std::time::Duration>) -> crate::Ending {
    crate::Ending::Answered
}
