using System.Reflection;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.States;
using Probabilistic.Workflows;

namespace Probabilistic.InputOutput;

/// <summary>
/// The library's types that a saved stream can hold, under the names that the file format gives them. So a type may be
/// moved or renamed freely. One that is nested in another, as an iterator or a closure is, goes by that one's name.
/// </summary>
internal sealed class HeldKinds(Dictionary<string, Type> named)
{
    /// <summary>Begins each name, as it does that of no other type.</summary>
    public const char Mark = '$';

    private const BindingFlags Nested = BindingFlags.Public | BindingFlags.NonPublic;

    private readonly Dictionary<Type, string> names = named.ToDictionary(entry => entry.Value, entry => entry.Key);

    public static HeldKinds Current { get; } =
        new(
            new()
            {
                // A stream's state
                ["Stream"] = typeof(SavedStream<>),
                ["Readings"] = typeof(SavedReadings<>),
                ["Fixed"] = typeof(SavedFixed),
                ["Uncertain"] = typeof(SavedUncertain),
                ["Learning"] = typeof(SavedLearning),
                ["Filter"] = typeof(SavedFilter),
                ["Coroutines"] = typeof(SavedCoroutines),
                ["Recording"] = typeof(SavedRecording),
                ["Recorder"] = typeof(SavedRecorder),
                ["Writer"] = typeof(SavedWriter),
                ["Marginaliser"] = typeof(SavedMarginaliser),
                ["SmcPoint"] = typeof(SmcPoint),
                ["KalmanPoint"] = typeof(KalmanPoint),
                ["Degree"] = typeof(Degree),
                ["NamedStates"] = typeof(NamedStates),

                // Where its model is
                ["ModelPosition"] = typeof(ModelPosition),
                ["Side"] = typeof(Side),
                ["Particle"] = typeof(Particle),
                ["Cursor"] = typeof(Cursor),
                ["StepClock"] = typeof(StepClock),
                ["Report"] = typeof(Report),
                ["Site"] = typeof(Site),
                ["Slot"] = typeof(Slot),
                ["Checkpoint"] = typeof(Checkpoint),
                ["LiveReadings"] = typeof(LiveReadings<>),
                ["CarriedModel"] = typeof(CarriedModel),

                // What it integrates out
                ["MarginalPosition"] = typeof(MarginalPosition),
                ["Admission"] = typeof(Admission),
                ["Term"] = typeof(Term),
                ["Symbol"] = typeof(Symbol),
                ["UnusedSymbol"] = typeof(UnusedSymbol),
                ["Formula"] = typeof(Formula),
                ["Computation"] = typeof(Computation),
                ["GaussianBelief"] = typeof(GaussianBelief),
                ["FiniteBelief"] = typeof(FiniteBelief),
                ["ConjugateBelief"] = typeof(ConjugateBelief),
                ["Conjugate"] = typeof(Conjugate),
                ["BetaChance"] = typeof(BetaChance),
                ["GammaRate"] = typeof(GammaRate),
                ["ThinnedBinomial"] = typeof(ThinnedBinomial),
                ["ThinnedPoisson"] = typeof(ThinnedPoisson),

                // Numbers and functions
                ["Real"] = typeof(Real),
                ["Truth"] = typeof(Truth),
                ["RealVector"] = typeof(RealVector),
                ["RealMatrix"] = typeof(RealMatrix),
                ["Dsl"] = typeof(Dsl),
                ["LookupTable"] = typeof(LookupTable),
                ["LookupTable2D"] = typeof(LookupTable2D),
                ["Knots"] = typeof(Knots),
                ["IndexedValues"] = typeof(IndexedValues),
                ["ArrayFunction"] = typeof(ArrayFunction),
                ["LearnedTerm"] = typeof(LearnedTerm),
                ["LearnedFunction"] = typeof(LearnedFunction),
                ["TanhNetwork"] = typeof(TanhNetwork),
                ["RadialBasis"] = typeof(RadialBasis),
                ["CandidateLibrary"] = typeof(CandidateLibrary),
                ["LibraryTerm"] = typeof(LibraryTerm),
                ["Trajectory"] = typeof(Trajectory),
                ["Layout"] = typeof(Layout),

                // Handlers and sub-models
                ["Handlers"] = typeof(Handlers),
                ["FixedModel"] = typeof(FixedModel),
                ["Entries"] = typeof(Entries),
                ["Equations"] = typeof(Equations),
                ["Integrator"] = typeof(Integrator),
                ["TimeGrid"] = typeof(TimeGrid),
                ["OdeSolver"] = typeof(OdeSolver),
                ["LinearSde"] = typeof(LinearSde),
                ["CompartmentSystem"] = typeof(CompartmentSystem),
                ["Compartment"] = typeof(Compartment),
                ["CompartmentFlow"] = typeof(CompartmentFlow),
                ["CountFlows"] = typeof(CountFlows),
                ["MeanFlows"] = typeof(MeanFlows),

                // Distributions
                ["Distribution"] = typeof(Distribution),
                ["VectorDistribution"] = typeof(VectorDistribution),
                ["MatrixDistribution"] = typeof(MatrixDistribution),
                ["PointMass"] = typeof(PointMass),
                ["Gaussian"] = typeof(Gaussian),
                ["LogGaussian"] = typeof(LogGaussian),
                ["TruncatedGaussian"] = typeof(TruncatedGaussian),
                ["WrappedGaussian"] = typeof(WrappedGaussian),
                ["VonMises"] = typeof(VonMisesFamily),
                ["Student"] = typeof(StudentFamily),
                ["Cauchy"] = typeof(CauchyFamily),
                ["Laplace"] = typeof(LaplaceFamily),
                ["Uniform"] = typeof(UniformFamily),
                ["LogUniform"] = typeof(LogUniformFamily),
                ["Beta"] = typeof(BetaFamily),
                ["Gamma"] = typeof(GammaFamily),
                ["InverseGamma"] = typeof(InverseGammaFamily),
                ["Exponential"] = typeof(ExponentialFamily),
                ["Weibull"] = typeof(WeibullFamily),
                ["FlatPrior"] = typeof(FlatPrior),
                ["WeightPrior"] = typeof(WeightPrior),
                ["CoefficientPrior"] = typeof(CoefficientPrior),
                ["Rescaled"] = typeof(Rescaled),
                ["Bernoulli"] = typeof(BernoulliFamily),
                ["BinomialCounts"] = typeof(BinomialCounts),
                ["Poisson"] = typeof(PoissonFamily),
                ["NegativeBinomial"] = typeof(NegativeBinomialFamily),
                ["BetaBinomial"] = typeof(BetaBinomialFamily),
                ["DiscreteUniform"] = typeof(DiscreteUniformFamily),
                ["Categorical"] = typeof(CategoricalFamily),
                ["Mixture"] = typeof(MixtureFamily),
                ["Censored"] = typeof(CensoredForm),
                ["ModelledCensored"] = typeof(ModelledCensoredForm),
                ["Rounded"] = typeof(RoundedForm),
                ["Truncated"] = typeof(TruncatedForm),
                ["MathNetAdapter"] = typeof(MathNetAdapter),
                ["MultivariateGaussian"] = typeof(MultivariateGaussian),
                ["DirichletShares"] = typeof(DirichletShares),
                ["MultinomialCounts"] = typeof(MultinomialCounts),
                ["InverseWishartPrior"] = typeof(InverseWishartPrior),
            }
        );

    /// <summary>Each type, with those nested in it.</summary>
    public IEnumerable<Type> All => named.Values.SelectMany(WithNested).Distinct();

    public static bool IsLibrarys(Type type) => type.Assembly == typeof(HeldKinds).Assembly;

    /// <summary>The name of a nested type, from the one that the compiler or the source gives it.</summary>
    public static string PartOf(string nested) =>
        CompilerNames.Unnumbered(nested).Split('`')[0] switch
        {
            "<>c" or "<>c__" => "lambdas",
            "<>c__DisplayClass" => "closure",
            ['<', .. var method, '>', 'd', '_', '_'] => method,
            var plain => plain,
        };

    /// <summary>The same, and some more or in place of some.</summary>
    public HeldKinds With(Dictionary<string, Type> others) =>
        new(others.UnionBy(named, entry => entry.Key).ToDictionary());

    public string? NameOf(Type type) =>
        names.TryGetValue(type, out var name) ? Mark + name
        : type.DeclaringType is { } outer && NameOf(outer) is { } owner ? $"{owner}.{PartOf(type.Name)}"
        : null;

    public IEnumerable<Type> Named(string name) =>
        named.TryGetValue(name[1..].Split('.')[0], out var owner)
            ? WithNested(owner).Where(type => NameOf(type) == name)
            : [];

    private static IEnumerable<Type> WithNested(Type type) =>
        type.GetNestedTypes(Nested).OrderBy(nested => nested.MetadataToken).SelectMany(WithNested).Prepend(type);
}
