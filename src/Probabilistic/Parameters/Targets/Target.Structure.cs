using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.States;

namespace Probabilistic;

public sealed partial class Target
{
    /// <summary>Why the model, at its start, has no exact likelihood, as a clause. Null if it has one.</summary>
    internal string? Objection =>
        WithEngine(engine =>
            engine.At(Space.Start.Values) is ColumnExecutor { Recording: var recording }
                ? KalmanEstimator.Objection(recording)
                : NotRecorded
        );

    private string NotRecorded =>
        Model.Requested == Execution.Coroutines
            ? "Execution.Coroutines was asked for"
            : $"the model branches on a draw, or reads its .Value, at {Model.Obstacle ?? "some parameter values"}";

    internal bool HasDraws =>
        WithEngine(engine => engine.At(Space.Start.Values) is not ColumnExecutor { Recording.HasDraws: false });

    /// <summary>The work of drawing back the integrated values of one path, which is interpreted and slow.</summary>
    internal double CostOfCompletingPath =>
        Model is { Integration: not null, FirstRecording: { } recording } ? 1e5 * recording.Length : 0;

    /// <summary>Throws the filter's own reason if the model, at its start, cannot take the proposal.</summary>
    internal void RequireProposal() =>
        WithEngine(engine =>
            Filter.Proposal == Proposal.Bootstrap || ProposalChoice.Admits(engine, Space.Start.Values, Filter.Proposal)
                ? 0
                : Filter.Estimator(engine).LogAt(Space.Start.Values, new RunNoise(default))
        );

    /// <summary>Throws the reason if the model has no exact likelihood at a point.</summary>
    internal void RequireExact(Point point, string method)
    {
        var recording = WithEngine(engine => engine.Recorded(point.Values, method, "model.Posterior()").Recording);
        if (KalmanEstimator.Objection(recording) is { } objection)
            throw new ModelException($"{method} needs an exact likelihood, but {objection}. Use model.Posterior().");
    }
}
