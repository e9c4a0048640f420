using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Sweeps a panel: the shared parameters, then each record by itself.</summary>
internal sealed class PanelChain(
    PosteriorDensity density,
    TemperingState tempering,
    ChainSetting setting,
    ChainState state
) : TemperedChain(density, tempering, setting, state)
{
    // A weight for the evidence costs many passes, so there are few: one for so many kept draws.
    private const int DrawsPerWeight = 30;
    private const int FewestWeights = 10;
    private const int MostDrawsOfRecord = 64;

    private readonly PanelKernel kernel = new(density, tempering.Proposal!, tempering.RecordProposals!, Exponent: 1);

    protected override void Move(RandomSequence random)
    {
        var from = Member;
        var sweep = kernel.Sweep(from, random);
        Member = sweep.To;
        if (!IsWarm)
            return;
        var record = State.Record;
        record.Acceptance = record.Acceptance.With(sweep.Shared.IsAccepted);
        var proposed = Density.Parts!.Panel.Shared.Of(sweep.Shared.Found.Member.Unconstrained);
        CountFailure(sweep.Shared.Found.Failure, kernel.Shared.Density, from.Parts!.Shared.Unconstrained, proposed);

        // One record in each sweep, so that failures stay a share of the moves that are counted.
        var watched = Done % sweep.Records.Length;
        var move = sweep.Records[watched];
        CountFailure(
            move.Found.Failure,
            kernel.Records[watched].Density,
            move.From.Member.Unconstrained,
            move.Found.Member.Unconstrained
        );
    }

    protected override void Keep(RandomStream random)
    {
        base.Keep(random);
        var record = State.Record;
        if (!HasEvidence || record.ProposalWeights.Count >= FewestWeights + record.Kept / DrawsPerWeight)
            return;
        var draws = Math.Min(4 + kernel.Records.Length / 2, MostDrawsOfRecord);
        record.ProposalWeights.Add(kernel.LogImportanceWeight(Member, draws, new RandomSequence(random.Child(-1))));
    }
}
