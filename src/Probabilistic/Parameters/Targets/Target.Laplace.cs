using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Parameters;
using Probabilistic.States;

namespace Probabilistic;

public sealed partial class Target
{
    private readonly Lazy<(LatentDensity? Density, string? Objection)> joint;

    /// <summary>
    /// If set, Laplace's method takes the place of the filters in a model that it admits. Without a correction it is
    /// taken for exact.
    /// </summary>
    internal LaplaceSetting? Laplace { get; private set; }

    /// <summary>Why Laplace's method does not apply, as a clause. Null if it does.</summary>
    internal string? LaplaceObjection => joint.Value.Objection;

    /// <summary>Whether some draw is flat, so that the model cannot be simulated and no particle filter can run.</summary>
    internal bool HasDiffuseDraws =>
        WithEngine(engine => engine.At(Space.Start.Values) is ColumnExecutor { Recording.HasDiffuseDraws: true });

    internal Target With(LaplaceSetting? laplace)
    {
        var copy = (Target)MemberwiseClone();
        copy.Laplace = laplace;
        return copy;
    }

    internal Target With(ImportanceSize? correction) =>
        With(Laplace! with { Correction = correction, IsRough = false });

    /// <summary>This Laplace likelihood, with every search for the mode beginning from that at a point.</summary>
    internal Target AnchoredAt(Point point) =>
        WithLaplace(estimator => estimator.LatentsAt(point.Values)) is { } latents
            ? With(Laplace! with { Start = latents })
            : this;

    internal T WithLaplace<T>(Func<LaplaceEstimator, T> work) => pool.Lend(estimators => work(LaplaceIn(estimators)!));

    private LaplaceEstimator? LaplaceIn(Estimators estimators) =>
        Laplace is not null && joint.Value.Density is { } density ? estimators.Laplace(density, Laplace) : null;

    /// <summary>Integrating some draws out first would tie the rest together, so that is only for draws that are not smooth.</summary>
    private (LatentDensity?, string?) WriteLatentDensity() =>
        Model.IsApproximated ? (null, "the model has too many states")
        : Model.AsWritten?.FirstRecording is { } written && LatentDensity.Of(written, Model) is (not null, _) density
            ? density
        : WithEngine(engine =>
            engine.At(Space.Start.Values) is ColumnExecutor { Recording: var recording }
                ? LatentDensity.Of(recording, Model)
                : (null, NotRecorded)
        );
}
