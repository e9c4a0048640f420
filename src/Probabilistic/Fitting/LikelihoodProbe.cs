using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Kalman;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Fitting;

/// <summary>
/// Measures the log-likelihood near an estimate, exactly where the model allows and otherwise with the best proposal
/// and as many particles as a fixed budget affords.
/// </summary>
internal sealed class LikelihoodProbe
{
    // In particles times steps, for one kind of measurement. Coroutines get a twentieth.
    private const double Budget = 4e7;
    private const double WantedSpread = 0.3;
    private const int Runs = 8;
    private const int MostRounds = 5;
    private const int FewestParticles = 50;
    private const int MostParticles = 50_000;

    private readonly Engine engine;
    private readonly RandomSequence random;
    private readonly Estimator? exact;
    private readonly Proposal proposal;
    private readonly double affordable;
    private readonly double spreadAtPilot;

    public LikelihoodProbe(Engine engine, Point near, RandomStream stream)
    {
        this.engine = engine;
        random = new RandomSequence(stream);
        var recording = (engine.At(near.Values) as ColumnExecutor)?.Recording;
        if (recording is not null && KalmanEstimator.Objection(recording) is null)
        {
            exact = new KalmanEstimator(engine);
            return;
        }

        proposal = ProposalChoice.For(engine, near.Values, 2 * FewestParticles, random.Stream()).Proposal;
        var pilot = Filter(2 * FewestParticles).Estimator(engine);
        var spread = Statistics.Sd(Repeat(pilot, near));
        spreadAtPilot = double.IsFinite(spread) ? spread : 100;
        affordable =
            Budget
            / pilot.Smc.Population.Step
            / (
                recording is null ? 20
                : proposal == Proposal.Bootstrap ? 1
                : 4
            );
    }

    public bool IsExact => exact is not null;

    /// <summary>The log of the mean of several estimates, its standard error, and the sd of a single one.</summary>
    public (double LogLikelihood, double Error, double Spread) Measure(Point point)
    {
        if (exact is not null)
            return (exact.LogAt(point.Values, new RunNoise(default)), 0, 0);
        var runs = Repeat(Filter(ParticlesFor(Runs, WantedSpread / 2)).Estimator(engine), point);
        var spread = runs.All(double.IsFinite) ? Statistics.Sd(runs) : double.PositiveInfinity;
        return (Statistics.LogMeanExp(runs), spread / Math.Sqrt(Runs), spread);
    }

    /// <summary>A first slope and curvature in every coordinate: final if the likelihood is exact.</summary>
    public Quadratic? Expand(ParameterSpace space, FittingAlgorithm options, Point at)
    {
        if (exact is null)
            return new Information(engine, space, Filter(Math.Min(ParticlesFor(Runs, 0.1), 2000)), options, at)
                .At(at, new RunNoise(random.Stream()))
                ?.Local;
        var objective = Objective(space, options, exact);
        return new Maximiser(space).Expand(objective, at, objective(at.Free));
    }

    /// <summary>
    /// Corrects a first curvature by regressing the likelihood itself on a quadratic, at points about a standard error
    /// away. The score's curvature is only right on average over data sets, and Louis' identity is a small difference
    /// of large terms. Where the estimates are too noisy to tell, the first curvature stands.
    /// </summary>
    /// <returns>
    /// The quadratic in the given coordinates, and how much of a gain its slope could show by noise alone.
    /// </returns>
    public (Quadratic Local, double NoiseGain) Refine(
        ParameterSpace space,
        FittingAlgorithm options,
        Point at,
        int[] coordinates,
        Quadratic first
    )
    {
        if (exact is not null)
            return (first, 0);
        var size = coordinates.Length;
        (int Row, int Column)[] pairs =
        [
            .. Enumerable
                .Range(0, size)
                .SelectMany(row => Enumerable.Range(0, row + 1).Select(column => (row, column))),
        ];
        var count = Math.Max(40, 2 * (pairs.Length + size + 1));
        var particles = ParticlesFor(2 * count, WantedSpread / 4);
        var objective = Objective(space, options, Filter(particles).Estimator(engine));
        var noise = Math.Max(spreadAtPilot * Math.Sqrt(2.0 * FewestParticles / particles), 0.01);
        var local = first;
        var radius = Math.Clamp(3 * Math.Sqrt(noise), 0.7, 4);

        // A round can widen a direction only so far, and the score's noise can make one far too narrow.
        var isWidening = false;
        for (var round = 0; round < 2 || (isWidening && round < MostRounds); round++)
        {
            var whitening = local.Whitening();
            List<double[]> design = [];
            List<double> heights = [];
            for (var sample = 0; sample < count; sample++)
            {
                var offset =
                    Vector<double>.Build.DenseOfEnumerable(coordinates.Select(_ => random.Normal())).Normalize(2)
                    * (sample % 4 == 0 ? 0 : radius);
                foreach (var side in sample % 4 == 0 ? [offset] : (Vector<double>[])[offset, -offset])
                {
                    double[] free = [.. at.Free];
                    foreach (var (index, move) in coordinates.Zip(whitening * side))
                        free[index] += move;
                    var height = objective(free);
                    if (!double.IsFinite(height))
                        continue;
                    design.Add([
                        1,
                        .. side,
                        .. pairs.Select(pair =>
                            side[pair.Row] * side[pair.Column] * (pair.Row == pair.Column ? -0.5 : -1)
                        ),
                    ]);
                    heights.Add(height + 0.5 * (side * side));
                }
            }

            if (design.Count < count)
                break;

            // What is fitted is the departure from the unit curvature, which is expected to be about a half.
            var matrix = Matrix<double>.Build.DenseOfRowArrays(design);
            var penalty = Matrix<double>.Build.DenseDiagonal(matrix.ColumnCount, matrix.ColumnCount, term =>
                term <= size ? 1e-9 : 4 * noise * noise
            );
            var terms = (matrix.TransposeThisAndMultiply(matrix) + penalty).Solve(
                matrix.TransposeThisAndMultiply(Vector<double>.Build.DenseOfEnumerable(heights) - heights.Average())
            );
            var curvature = Matrix<double>.Build.DenseIdentity(size);
            foreach (var (index, (row, column)) in pairs.Index())
                curvature[column, row] = curvature[row, column] += terms[1 + size + index];

            // A curved ridge can make the fit indefinite. A direction that is really flat was so in the first curvature
            // too.
            var eigen = curvature.Evd(Symmetricity.Symmetric);
            isWidening = eigen.D.Diagonal().Minimum() < 0.5;
            curvature =
                eigen.EigenVectors
                * Matrix<double>.Build.DenseOfDiagonalVector(eigen.D.Diagonal().PointwiseMaximum(0.15))
                * eigen.EigenVectors.Transpose();
            var inverse = whitening.Inverse();
            var fitted = new Quadratic(
                inverse.TransposeThisAndMultiply(terms.SubVector(1, size)),
                inverse.TransposeThisAndMultiply(curvature * inverse)
            );
            if (!fitted.Curvature.Enumerate().All(double.IsFinite))
                break;
            local = fitted;
        }

        return (local, 2 * size * size * noise * noise / (count * radius * radius));
    }

    private ParticleFilter Filter(int particles) => new() { Particles = particles, Proposal = proposal };

    private int ParticlesFor(int runs, double spread) =>
        (int)
            Math.Clamp(
                Math.Min(2 * FewestParticles * Math.Pow(spreadAtPilot / spread, 2), affordable / runs),
                FewestParticles,
                MostParticles
            );

    private double[] Repeat(Estimator estimator, Point point) =>
        [.. Enumerable.Range(0, Runs).Select(_ => estimator.LogAt(point.Values, new RunNoise(random.Stream())))];

    private Func<double[], double> Objective(ParameterSpace space, FittingAlgorithm options, Estimator estimator) =>
        space.OnFreeScale(point =>
            estimator.LogAt(point.Values, new RunNoise(random.Stream())) + options.Penalty(point)
        );
}
