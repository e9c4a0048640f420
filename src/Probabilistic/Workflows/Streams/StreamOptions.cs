using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>What a stream has been asked to do.</summary>
/// <param name="Filter">The filter, with its seed.</param>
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
            ParticleFilter or KalmanFilter or EnsembleKalmanFilter or BlockParticleFilter => filter,
            _ => throw new ArgumentException(
                $"{filter.GetType().Name} needs the whole record beforehand. "
                    + "On a stream, use a ParticleFilter or a KalmanFilter, or for many states a BlockParticleFilter or an EnsembleKalmanFilter.",
                nameof(filter)
            ),
        };

    /// <param name="setting">The stream's.</param>
    /// <param name="saved">The state that it is to be given, whose values of the parameters it then takes.</param>
    public StreamEstimator NewEstimator(StreamSetting setting, object? saved = null)
    {
        var model = setting.Model;
        var isFixed = model.Parameters.Count == 0;
        if (!isFixed && Known is null && model.IsApproximated)
            throw new ModelException(
                $"{Filter.GetType().Name} cannot learn parameters on a stream, and the model has {Mistakes.List(model.Parameters.Names)}. "
                    + "Fit them on a first part of the record, and give the LiveFilter that fit, or hold them with Fix."
            );

        setting.RequireMemory(
            isFixed ? 1
            : Known is null ? 3 * Points
            : Points
        );
        var known = setting.Readings.OnOpening(() => KnownTo(setting, isFixed ? 1 : Points));
        if (isFixed)
            return new FixedStream(
                setting,
                setting.NewRecording(leavesParameters: false),
                [],
                FilterRun.NoiseOf(setting.Job)
            );
        if (known is null)
            return new LearningStream(setting, Points, Limits);
        if (saved is SavedUncertain uncertain)
            known = setting.Readings.OnOpening(() => known.At(uncertain.Values, model));
        return new UncertainStream(setting, known);
    }

    private KnownParameters? KnownTo(StreamSetting setting, int count) =>
        Known switch
        {
            Fit fit => KnownParameters.Of(fit, setting.Model, count, setting.Job.Random.Child(2)),
            Posterior posterior => KnownParameters.Of(posterior, setting.Model, count),
            _ => null,
        };
}
