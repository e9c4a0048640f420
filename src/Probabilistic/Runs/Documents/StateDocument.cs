using System.Text.Json;

namespace Probabilistic.Runs;

/// <summary>
/// A state file: what any sampler or optimiser needs in order to go on. A point has the free parameters in the order of
/// their declaration. On the unconstrained scale, one with a bound is the log of its distance from that, and one with
/// two is the logit of its share of the way.
/// </summary>
/// <param name="Run">Which run it is.</param>
/// <param name="Indices">The chains or starts that it holds.</param>
/// <param name="Chains">For a sampler, each chain.</param>
/// <param name="Population">What the chains' shared warm-up has reached, if they have one.</param>
/// <param name="Searches">For a fit, each start.</param>
/// <param name="Replay">No part of the format.</param>
/// <param name="Halvings">How often the steps of the model's grids have been halved.</param>
internal sealed record StateDocument(
    RunDocument Run,
    int[] Indices,
    ChainStateDocument[]? Chains = null,
    PopulationDocument? Population = null,
    SearchDocument[]? Searches = null,
    ReplayDocument? Replay = null,
    int? Halvings = null
);

/// <param name="Record">What the chain has kept.</param>
/// <param name="Iterations">The moves that it has made, warm-up included.</param>
/// <param name="Thin">The moves from one kept draw to the next, if not as the options say.</param>
/// <param name="Position">Where it is, if it has begun.</param>
internal sealed record ChainStateDocument(
    ChainDocument Record,
    int Iterations,
    int? Thin = null,
    PositionDocument? Position = null
);

/// <param name="Point">The parameters.</param>
/// <param name="Path">The path that goes with them, in particle Gibbs.</param>
/// <param name="Particles">The size of its filter.</param>
/// <param name="Correlation">That of the filter's random numbers from one move to the next.</param>
/// <param name="Proposal">The posterior's shape, once the warm-up has estimated it.</param>
internal sealed record PositionDocument(
    double[] Point,
    Trajectory? Path = null,
    int? Particles = null,
    double? Correlation = null,
    ProposalDocument? Proposal = null
);

/// <summary>A covariance on the unconstrained scale. Its Cholesky factor is diag(scales) × factor.</summary>
/// <param name="Scales">One for each parameter.</param>
/// <param name="Factor">Lower triangular, by rows. Empty stands for the identity.</param>
/// <param name="Mean">The posterior's mean.</param>
/// <param name="StepSize">A leapfrog step that suits this covariance.</param>
internal sealed record ProposalDocument(
    double[] Scales,
    double[][] Factor,
    double[]? Mean = null,
    double? StepSize = null
);

/// <summary>A weighted sample on the way from the prior to the posterior.</summary>
/// <param name="Points">On the unconstrained scale.</param>
/// <param name="Weights">They sum to one.</param>
/// <param name="Exponent">That of the likelihood.</param>
/// <param name="LogMass">An estimate of the log of the tempered target's mass.</param>
/// <param name="IsFinal">Whether the search for modes is over, so that it stands for the whole posterior.</param>
/// <param name="Iterations">The stages that have been made.</param>
/// <param name="Particles">The size of the filter.</param>
/// <param name="Proposal">The name of the filter's proposal.</param>
internal sealed record PopulationDocument(
    double[][] Points,
    double[] Weights,
    double Exponent,
    double LogMass,
    bool IsFinal,
    int Iterations,
    int Particles,
    string Proposal
);

/// <param name="Trace">The parameters at the start, and after each iteration.</param>
/// <param name="HasConverged">Whether the search has stopped by itself.</param>
/// <param name="Proposal">The name of the filter's proposal, if the search has chosen one.</param>
/// <param name="Particles">The size of the filter, if the search has chosen one.</param>
/// <param name="Path">The latest path, in PSAEM.</param>
/// <param name="Paths">The paths whose mean log-density EM maximises.</param>
internal sealed record SearchDocument(
    double[][] Trace,
    bool HasConverged,
    string? Proposal = null,
    int? Particles = null,
    Trajectory? Path = null,
    WeightedPathDocument[]? Paths = null
);

internal sealed record WeightedPathDocument(Trajectory Path, double Weight);

/// <summary>
/// The working state of one release's own methods, with which that release resumes to the bits of an unbroken run. Any
/// other passes over it.
/// </summary>
internal sealed record ReplayDocument(string Release, JsonElement State);
