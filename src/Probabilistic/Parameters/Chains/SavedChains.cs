using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>A sampler's working state, to and from a state file.</summary>
/// <param name="Chains">The state of each.</param>
/// <param name="WarmUp">The warm-up that the chains share, if they have one.</param>
internal sealed record SavedChains(ChainState[] Chains, WarmUpState? WarmUp)
{
    private static JsonTypeInfo<SavedChains> ReplayFormat => new SavedChainsJson(JsonFormat.NewOptions()).SavedChains;

    /// <summary>Null unless the store has a file. Chains from another release tune themselves again.</summary>
    public static SavedChains? Of(RunStore store, SamplingAlgorithm options, int warmUp)
    {
        if (store.Saved is not { Chains: { } chains } saved)
            return null;
        if (store.Replay(() => ReplayFormat) is not { } replay)
            return new SavedChains([.. chains.Select(chain => Inherited(chain, options, warmUp))], null);
        foreach (var (state, chain) in replay.Chains.Zip(chains))
            state.Record = chain.Record.Restore();
        return replay.WarmUp is { Phase: WarmUpPhase.Finished } finished
            ? replay with
            {
                WarmUp = finished with { FinalSample = saved.Population },
            }
            : replay;
    }

    public StateDocument Into(StateDocument document, int warmUp) =>
        document with
        {
            Chains = [.. Chains.Select(state => ToDocument(state, warmUp))],
            Population = WarmUp is null ? null : SavedPopulation.Of(WarmUp),
            Replay = RunStore.ReplayOf(this, ReplayFormat),
        };

    private static ChainStateDocument ToDocument(ChainState state, int warmUp) =>
        new(
            state.Record.ToDocument(),
            state.Earlier + state.Done,
            state.Length?.Thin,
            state.Inherited ?? PositionOf(state, warmUp)
        );

    private static PositionDocument? PositionOf(ChainState state, int warmUp) =>
        state.Current is not { Point: { } point }
            ? null
            : new PositionDocument(
                point.Values,
                state.Path,
                state.Marginal?.Particles,
                state.Marginal is { Noise.Count: > 0 } ? state.Marginal.Correlation : null,
                state.Done >= warmUp ? ProposalOf(state) : null
            );

    private static ProposalDocument? ProposalOf(ChainState state) =>
        state switch
        {
            { Marginal: not null, Walk.Normal: { } normal } => new(
                [.. normal.Mean.Select(_ => 1.0)],
                normal.Factor,
                normal.Mean
            ),
            { Hamiltonian: { Metric: var metric, Step: var step } } => new(
                metric.Scales,
                metric.Factor,
                StepSize: step.Settled
            ),
            _ => null,
        };

    private static ChainState Inherited(ChainStateDocument saved, SamplingAlgorithm options, int warmUp)
    {
        var thin = saved.Thin ?? options.Thin;
        var missing = options.Iterations - saved.Record.Kept;
        return new ChainState
        {
            Record = saved.Record.Restore(),
            Done = missing > 0 ? 0 : warmUp,
            Earlier = saved.Iterations,
            Inherited = saved.Position,
            Length = new ChainLength(warmUp + missing * thin, thin),
        };
    }
}

[JsonSerializable(typeof(SavedChains))]
internal sealed partial class SavedChainsJson : JsonSerializerContext;
