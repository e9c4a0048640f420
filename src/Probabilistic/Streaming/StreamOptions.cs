using Probabilistic.Filtering;

namespace Probabilistic.Streaming;

/// <summary>What a stream has been asked to do.</summary>
/// <param name="Filter">A particle filter or a Kalman filter, with its seed.</param>
/// <param name="Known">The fit or the posterior that gives the parameters, if one does.</param>
/// <param name="Points">How many values of unknown parameters to follow.</param>
internal sealed record StreamOptions(Algorithm<FilterResult> Filter, Result? Known, int Points)
{
    public LearningLimits Limits { get; init; } = new();

    public long Seed => Filter.Seed!.Value;

    public static Algorithm<FilterResult> Checked(Algorithm<FilterResult> filter) =>
        filter switch
        {
            null => throw new ArgumentNullException(nameof(filter)),
            ParticleFilter { Proposal: Proposal.Twisted or Proposal.TwistedBootstrap } twisted =>
                throw new ArgumentException(
                    $"Proposal.{twisted.Proposal} needs the whole record beforehand. "
                        + "On a stream, use Proposal.Guided, or the Propose handler.",
                    nameof(filter)
                ),
            ParticleFilter or KalmanFilter => filter,
            _ => throw new ArgumentException(
                $"{filter.GetType().Name} needs the whole record beforehand. "
                    + "On a stream, use a ParticleFilter or a KalmanFilter.",
                nameof(filter)
            ),
        };

    /// <summary>Saved streams are matched by this text, so its wording is fixed.</summary>
    public string Describe()
    {
        var filter = Filter is ParticleFilter particles
            ? Invariant($"{particles.Particles} particles, {particles.Proposal} proposal, ")
                + Invariant($"{particles.Resampling} resampling below {particles.ResampleBelow}")
                + (particles.Marginalise ? ", marginalised" : "")
            : $"{((KalmanFilter)Filter).Variant} Kalman filter";
        var executor = Filter.Execution == Execution.Coroutines ? ", on coroutines" : "";
        var origin =
            Known is null ? "the priors"
            : Known is Fit ? "a fit"
            : "a posterior";
        return Invariant($"{filter}{executor}, {Points} points from {origin}");
    }

    public StreamEstimator NewEstimator(StreamSetting setting)
    {
        var model = setting.Model;
        var isFixed = model.Parameters.Count == 0;
        setting.RequireMemory(
            isFixed ? 1
            : Known is null ? 3 * Points
            : Points
        );
        var known = setting.Readings.AsOf(LiveReadings.Opening, () => Known switch
            {
                Fit fit => KnownParameters.Of(fit, model, isFixed ? 1 : Points, setting.Job.Random.Child(2)),
                Posterior posterior => KnownParameters.Of(posterior, model, isFixed ? 1 : Points),
                _ => null,
            });
        return isFixed
                ? new FixedStream(
                    setting,
                    setting.NewRecording(leavesParameters: false),
                    [],
                    FilterRun.NoiseOf(setting.Job)
                )
            : known is null ? new LearningStream(setting, Points, Limits)
            : new UncertainStream(setting, known);
    }
}
