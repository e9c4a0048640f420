using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>One move of the shared parameters, then one of each record.</summary>
internal sealed record PanelSweep(Metropolis Shared, bool WasCarried, Metropolis[] Records, Evaluation To);

/// <summary>
/// Metropolis–Hastings within Gibbs, for a panel. A record's parameters and random numbers move by that record alone,
/// so a sweep costs two passes however many records there are. The shared parameters move with those random numbers
/// held, so that much of the noise cancels (Tran et al. 2016).
/// </summary>
/// <param name="Density">The whole posterior.</param>
/// <param name="Shared">Proposes the shared parameters.</param>
/// <param name="Records">Each proposes a record's own, given those.</param>
internal sealed record PanelKernel(PosteriorDensity Density, MapProposal Shared, MapProposal[] Records)
{
    private const double CarriedShare = 0.75;

    private PanelDensity Parts => Density.Panel!;

    public PanelSweep Sweep(Evaluation from, RandomSequence random)
    {
        var carries = random.Uniform() < CarriedShare;
        var shared = MoveShared(from, carries, random);
        var parts = shared.To.At.Parts!;
        Metropolis MoveRecord(Evaluation part, int index)
        {
            var kernel = KernelOf(index);
            return kernel.Move(kernel.Weigh(part), random);
        }

        Metropolis[] records = [.. parts.Records.Select(MoveRecord)];
        var moved = parts with { Records = [.. records.Select(move => move.To.At)] };
        return new PanelSweep(shared, carries, records, Parts.Joined(Density, moved, random.Stream()));
    }

    /// <summary>
    /// The log of an unbiased estimate of the evidence. One importance weight for all records would be far too noisy,
    /// so at a draw of the shared parameters, each record's own are integrated out by several.
    /// </summary>
    public double LogImportanceWeight(Evaluation template, int drawsOfRecord, RandomSequence random)
    {
        var shared = Shared.Density.Draw(Parts.Model.Shared.Of(template.Position), random);
        var outer = Parts.SharedAt(Density, shared);
        if (!outer.IsPossible)
            return double.NegativeInfinity;
        double OfRecord(Evaluation part, int index)
        {
            var kernel = KernelOf(index);
            var given = WithShared(part.Position, index, shared);
            double Weight() =>
                kernel.Weigh(kernel.Density.At(Records[index].Density.Draw(given, random), random.Stream())).LogWeight;
            return new ImportanceWeights([.. Enumerable.Range(0, drawsOfRecord).Select(_ => Weight())]).LogMean
                - outer.LogPosterior;
        }

        return outer.LogPosterior
            - Density.Prior.LogFlatMass
            - Shared.Density.LogDensity(shared)
            + template.Parts!.Records.Select(OfRecord).Sum();
    }

    /// <summary>By the maps of all parameters, as a move that carries the records' own is judged.</summary>
    public Weighed Weigh(Evaluation particle) => Weigh(particle, withRecords: true);

    private MapKernel KernelOf(int record) => new(Parts.OfRecord(Density, record), Records[record]);

    /// <summary>
    /// Mostly the records' parameters are carried along, keeping their residuals in their maps, which opens a
    /// hierarchy's funnel. Otherwise they stay, and the step is local: that still works where those maps are poor.
    /// </summary>
    private Metropolis MoveShared(Evaluation from, bool carries, RandomSequence random)
    {
        var parts = from.Parts!;
        var proposal = carries ? Shared : MapProposal.Local(Shared.Density);
        var before = Weigh(from, carries);
        var (shared, kind) = proposal.Propose(parts.Shared.Position, before.LogWeight, random);
        double[] Moved(Evaluation part, int index)
        {
            var held = WithShared(part.Position, index, shared);
            return carries ? Records[index].Density.Main.Carry(part.Position, held) : held;
        }

        var position = Parts.Position(parts.Records.Select(Moved));
        var found = Parts.At(Density, position, random.Stream(), index => parts.Records[index].Random);
        var after = Weigh(found, carries);
        return Metropolis.Move(before, after, kind, proposal.LogRatio(kind, before.LogWeight, after.LogWeight), random);
    }

    private Weighed Weigh(Evaluation particle, bool withRecords)
    {
        if (particle is not { IsPossible: true, Parts: { } parts })
            return new(particle, double.NegativeInfinity);
        var ofRecords = withRecords
            ? parts.Records.Select((part, index) => Records[index].Density.Main.LogDensity(part.Position)).Sum()
            : 0;
        return new(
            particle,
            Density.LogTarget(particle) - Shared.Density.LogDensity(parts.Shared.Position) - ofRecords
        );
    }

    private double[] WithShared(double[] ofRecord, int record, double[] shared)
    {
        double[] moved = [.. ofRecord];
        foreach (var (place, value) in Parts.SharedPlaces[record].Zip(shared))
            moved[place] = value;
        return moved;
    }
}
