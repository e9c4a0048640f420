using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.States;

/// <summary>Turns a pass of the Kalman filter into a result.</summary>
internal static class KalmanRun
{
    public const string Approximate =
        "These figures are approximate: the model was treated as linear within each step, "
        + "and the error of that is not known. Check them against ParticleFilter.";

    public static string LeavesOut(IEnumerable<string> names) =>
        "States leaves out what is not linear in the draws, and so is not Gaussian: "
        + $"{Mistakes.List(names)}. ParticleFilter summarises those too.";

    public static FilterResult Result(Job job, KalmanVariant variant, bool smooths)
    {
        job.Model.Parameters.RequireNone("A Kalman filter");
        var pass = new KalmanEstimator(new ModelEngine(job.Model)) { Variant = variant }.PassAt([]);
        var recording = pass.Recording;
        var innovations = new InnovationTest();
        pass.Listener = innovations.Add;
        List<FilteredStretch> history = [];
        var byStep = new double[recording.Steps];
        var logLikelihood = pass.Run(history, byStep, job.Monitor is null ? null : new ProgressMeter(job.Monitor));
        int? failedStep = pass.FailedAt is { } stretch ? recording.StepOf(stretch) : null;

        // Draws after the last observation are a step of the recording, but not of the result.
        var steps =
            failedStep + 1
            ?? Enumerable
                .Range(0, recording.Length)
                .Where(index => recording[index].Pattern.Observation is not null)
                .Select(index => recording.StepOf(index) + 1)
                .LastOrDefault();
        var moments = new KalmanSmoother(recording, history).Moments(
            smooths ? [.. Enumerable.Repeat(recording.Length, recording.ReportCount)] : FilterHorizons(recording)
        );

        StateSummary SummaryOf(string name)
        {
            var known = recording
                .Layout.PlacesOf(name)
                .Select(place => moments[place])
                .TakeWhile(moment => moment is not null);
            var isAngle = recording.Layout.IsAngle(name);
            (double, double) InRange((double Mean, double Sd) moment) =>
                (
                    isAngle ? Circle.Wrap(moment.Mean) : moment.Mean,
                    recording.HasDiffuseDraws && moment.Sd > GaussianRows.LeastDiffuse
                        ? double.PositiveInfinity
                        : moment.Sd
                );
            return StateSummary.OfNormals([.. known.Select(moment => InRange(moment!.Value))]);
        }

        var names = recording.Layout.Names.Except(pass.Omitted.Select(effect => effect.Site.Name));
        var states = names.Select(name => (name, SummaryOf(name)));
        var kind = smooths ? "smoother" : "filter";
        var caveat = variant == KalmanVariant.Exact ? "" : ", approximate";
        var method = $"{variant} Kalman {kind}{caveat}";
        return new FilterResult(
            job.Provenance(method, isComplete: true, Warnings(pass, variant, innovations)),
            logLikelihood,
            byStep[..steps],
            [],
            new Named<StateSummary>("state", states),
            failedStep
        )
        {
            IsGaussian = true,
        };
    }

    /// <summary>
    /// A draw is given the stretches before the next draw of its name, and a tracked value those to the end of its
    /// step.
    /// </summary>
    public static int[] FilterHorizons(RecordedModel recording)
    {
        var horizons = new int[recording.ReportCount];
        Dictionary<string, int> nextDraws = [];
        for (var stretch = recording.Length - 1; stretch >= 0; stretch--)
        {
            var reported = recording[stretch].Pattern.Reported;
            if (
                recording.Boundaries.TryGetValue(recording.StepOf(stretch + 1), out var boundary)
                && recording.StepOf(stretch) < recording.StepOf(stretch + 1)
            )
                foreach (var name in recording.Layout.Names.Where(boundary.Closes))
                    nextDraws[name] = stretch + 1;
            for (var index = reported.Length - 1; index >= 0; index--)
            {
                var (name, kind, _) = reported[index].Report;
                horizons[recording[stretch].FirstReport + index] =
                    kind == ReportKind.Track
                        ? recording.StartOf(recording.StepOf(stretch) + 1)
                        : nextDraws.GetValueOrDefault(name, recording.Length);
                if (kind != ReportKind.Track)
                    nextDraws[name] = stretch;
            }
        }

        return horizons;
    }

    private static IEnumerable<string> Warnings(KalmanPass pass, KalmanVariant variant, InnovationTest innovations)
    {
        if (innovations.Warning is { } diverged)
            yield return diverged;
        if (pass.FailedAt is not null)
            yield return $"{pass.DescribeFailure()} Check that the model can produce that observation.";
        if (variant != KalmanVariant.Exact)
            yield return Approximate;
        if (pass.Omitted.Any())
            yield return LeavesOut(pass.Omitted.Select(effect => effect.Site.ToString()).Distinct());
    }
}
