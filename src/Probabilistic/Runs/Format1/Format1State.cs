namespace Probabilistic.Runs;

/// <summary>
/// A state file of format 1, with only the members that format 2 has a place for. The rest is the tuning of methods as
/// they then were.
/// </summary>
internal sealed record Format1State(Format1Run Run, int[] Indices, Format1State.Contents State)
{
    /// <summary>The names of the proposals, which some members give by number.</summary>
    private static readonly string[] Proposals = ["Bootstrap", "Guided", "Twisted", "TwistedBootstrap"];

    public StateDocument Migrate()
    {
        var run = Run.Migrate();
        return new StateDocument(
            run,
            Indices,
            State.Chains?.Select(chain => chain.Migrate(run)).ToArray(),
            State.Tempering?.Migrate(),
            State.Searches?.Select(search => search.Migrate()).ToArray()
        );
    }

    public sealed record Contents(Chain[]? Chains = null, Tempered? Tempering = null, Search[]? Searches = null);

    public sealed record Chain(
        ChainDocument Record,
        int Done,
        Point? Point = null,
        Trajectory? Path = null,
        Walk? Walk = null,
        Marginal? Marginal = null,
        Hamiltonian? Hamiltonian = null,
        Length? Length = null
    )
    {
        public ChainStateDocument Migrate(RunDocument run) =>
            new(Record, Done, Length?.Thin, Point is null ? null : PositionAt(Point.Values, run));

        private PositionDocument PositionAt(double[] point, RunDocument run)
        {
            var proposal = run.Method switch
            {
                "Pmmh" => Walk?.Migrate(),
                "Nuts" => Hamiltonian?.Migrate(),
                _ => null,
            };
            var correlation = Marginal is { Innovation: var sd } ? Math.Sqrt(1 - sd * sd) : (double?)null;
            return new PositionDocument(
                point,
                Path,
                Marginal?.Particles,
                correlation,
                Record.Kept > 0 ? proposal : null
            );
        }
    }

    public sealed record Point(double[] Values);

    public sealed record Length(int Thin);

    public sealed record Marginal(int Particles, double Innovation);

    public sealed record Walk(double[] Mean, double[][] Factor, Unread? Map = null)
    {
        /// <summary>A chain that needed a map is not served by the covariance alone.</summary>
        public ProposalDocument? Migrate() =>
            Factor.Length == 0 || Map is not null ? null : new([.. Mean.Select(_ => 1.0)], Factor, Mean);
    }

    public sealed record Unread;

    public sealed record Hamiltonian(Metric Metric, Step Step)
    {
        public ProposalDocument Migrate() => new(Metric.Scales, Metric.Factor, StepSize: Step.Settled);
    }

    public sealed record Metric(double[] Scales, double[][] Factor);

    public sealed record Step(double Settled);

    public sealed record Filter(int Proposal, int Particles);

    public sealed record Tempered(
        int Phase,
        int Stages,
        double Exponent,
        double LogMass,
        bool IsNearStart,
        Filter Filter,
        Sample? Population = null,
        Pass? FirstPass = null
    )
    {
        private const int Refining = 2;
        private const int Finished = 3;

        /// <summary>A finished run has kept only a seed for each chain, and a second pass has a target of its own.</summary>
        public PopulationDocument? Migrate() =>
            Phase == Finished ? null
            : IsNearStart ? Of(FirstPass?.Population, exponent: 1, FirstPass?.LogMass ?? 0)
            : Of(Population, Exponent, LogMass);

        private PopulationDocument? Of(Sample? sample, double exponent, double logMass) =>
            sample is null
                ? null
                : new(
                    [.. sample.Members.Select(member => member.Free)],
                    sample.Weights,
                    exponent,
                    logMass,
                    IsFinal: Phase == Refining,
                    Stages,
                    Filter.Particles,
                    Proposals[Filter.Proposal]
                );
    }

    public sealed record Pass(Sample Population, double LogMass);

    public sealed record Sample(Member[] Members, double[] Weights);

    public sealed record Member(double[] Free);

    public sealed record Search(
        Point[] Course,
        bool IsGuided = false,
        bool HasConverged = false,
        Trajectory? Reference = null,
        WeightedPathDocument[]? Paths = null,
        Evolution? Evolution = null
    )
    {
        public SearchDocument Migrate()
        {
            var filter = Evolution is { Noise: > 0 } noisy ? noisy.Filter : null;
            var proposal = IsGuided ? "Guided" : null;
            return new SearchDocument(
                [.. Course.Select(point => point.Values)],
                HasConverged,
                filter is null ? proposal : Proposals[filter.Proposal],
                filter?.Particles,
                Reference,
                Paths
            );
        }
    }

    public sealed record Evolution(Filter Filter, double Noise);
}
