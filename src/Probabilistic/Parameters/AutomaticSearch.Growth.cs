namespace Probabilistic.Parameters;

internal sealed partial class AutomaticSearch
{
    private GrowingRecord Record =>
        field ??= new(Setting with { Random = Setting.Random.Child(-3) }, plan.TrustRegion(KalmanVariant.Exact), start);

    private IEnumerable<Point> Grow(double workOfTrial)
    {
        var record = Record;
        foreach (var point in record.Iterates(workOfTrial))
            yield return point;

        searches.Work += record.Work;
        if (record.Reached is not { } reached)
            yield break;

        hasGrown = reached.Readings == record.Readings;
        double ObjectiveAt(Point point) =>
            new Objective(Setting with { Target = reached.Target }).At(point.Unconstrained, default);
        if (ObjectiveAt(best) >= reached.Objective - RepeatedEstimate.Negligible && leader is not null)
            yield break;

        if (record.Longest is not { } longest)
        {
            foreach (
                var point in hasGrown && leader is not null
                    ? Climb(plan.TrustRegion(KalmanVariant.Exact), reached.Estimate)
                    : []
            )
                yield return point;

            (best, starts, modes) = hasGrown ? (leader?.Estimate ?? reached.Estimate, null, []) : (best, starts, modes);
            yield break;
        }

        (starts, modes) = (null, []);
        searches.Describe(
            Invariant(
                $"Trust-region Gauss–Newton on the exact likelihood of a record that grew to {longest.Readings} of its {record.Readings} readings"
            )
        );
        findings = longest.Findings with { Shape = record.Measurable?.Findings.Shape };
        (best, isSettled, shortPart) = (longest.Estimate, true, record.Short);
        ownWarning = record.HasLostTrack
            ? FitWarnings.FalsePeak(longest.Readings, record.Readings)
            : FitWarnings.Sensitive(longest.Readings, record.Measurable?.Readings, record.Readings);
    }
}
