using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Sweeps a panel: the shared parameters, then each record by itself.</summary>
internal sealed class PanelChain(PosteriorDensity density, WarmUpState warmUp, ChainSetting setting, ChainState state)
    : TemperedChain(density, warmUp, setting, state)
{
    // A weight for the evidence costs many passes, so there are few: one for so many kept draws.
    private const int DrawsPerWeight = 30;
    private const int FewestWeights = 10;
    private const int MostDrawsOfRecord = 64;

    private readonly PanelKernel kernel = new(density, warmUp.Proposal!, warmUp.RecordProposals!);

    protected override void Move(RandomSequence random)
    {
        var from = Current;
        var sweep = kernel.Sweep(from, random);
        Current = sweep.To;
        if (!IsWarm)
            return;
        var record = State.Record;
        record.Acceptance = record.Acceptance.With(sweep.Shared.IsAccepted);
        var proposed = Density.Panel!.Model.Shared.Of(sweep.Shared.Proposed.At.Position);
        CountFailure(sweep.Shared.Proposed.At.Failure, kernel.Shared.Density, from.Parts!.Shared.Position, proposed);

        // One record in each sweep, so that failures stay a share of the moves that are counted.
        var watched = Done % sweep.Records.Length;
        var move = sweep.Records[watched];
        CountFailure(
            move.Proposed.At.Failure,
            kernel.Records[watched].Density,
            move.From.At.Position,
            move.Proposed.At.Position
        );
    }

    protected override void Keep(RandomStream random)
    {
        base.Keep(random);
        var record = State.Record;
        if (!HasEvidence || record.ProposalWeights.Count >= FewestWeights + record.Kept / DrawsPerWeight)
            return;
        var draws = Math.Min(4 + kernel.Records.Length / 2, MostDrawsOfRecord);
        record.ProposalWeights.Add(kernel.LogImportanceWeight(Current, draws, new RandomSequence(random.Child(-1))));
    }
}
