using System.Text.Json.Serialization.Metadata;
using static Probabilistic.Tests.KeptRuns;
using static Probabilistic.Tests.Stored;

namespace Probabilistic.Tests;

/// <summary>The files in Format2 are never written again: if one of these tests fails, a change has broken such files.</summary>
public sealed class Format2Tests : FolderTest
{
    public static TheoryData<string> SamplerNames => ["tempered-sampling", "nuts-warm", "pmmh", "gibbs"];

    public static TheoryData<string> FitNames => [.. Fits.Keys];

    [Fact]
    public void No_stored_member_has_been_renamed_and_each_is_listed() =>
        Assert.Equal(File.ReadAllLines(Kept(2, "members.txt")).Order(), Members().Order());

    [Fact]
    public void A_document_holds_no_type_of_the_librarys_but_documents_and_paths() =>
        Assert.All(Roots().SelectMany(Reached), type =>
            Assert.True(
                type.Name.EndsWith("Document", StringComparison.Ordinal)
                    || type == typeof(Trajectory)
                    || type.Assembly != typeof(Fit).Assembly,
                type.Name
            )
        );

    /// <summary>The text beside each file was taken from the result before it was saved.</summary>
    [Theory]
    [InlineData("level.posterior", typeof(Posterior))]
    [InlineData("level.fit", typeof(Fit))]
    [InlineData("level.filter", typeof(FilterResult))]
    [InlineData("level.prediction", typeof(Prediction))]
    [InlineData("level.check", typeof(PredictiveCheck))]
    [InlineData("level.validation", typeof(Validation))]
    [InlineData("spring.selection", typeof(TermSelection))]
    public void A_result_loads_with_the_values_that_it_had(string name, Type kind) =>
        Assert.Equal(File.ReadAllLines(Kept(2, name + ".txt")), Contents(Load(kind, Kept(2, name))));

    [Fact]
    public void A_kept_part_merges_with_a_new_one()
    {
        var sampler = new Pmmh
        {
            Iterations = 20,
            Chains = 2,
            OnlyChain = 0,
            PathMemory = 2000,
            Seed = 7,
        };
        var merged = Posterior.Merge(Posterior.Load(Kept(2, "level.posterior")), sampler.Run(Level()));
        Assert.Equal(2, merged.Parameters["mean"].Chains.Count);
    }

    [Theory, MemberData(nameof(SamplerNames))]
    public void A_sampler_that_loses_its_replay_at_every_break_reaches_the_posterior(string name)
    {
        var sampler = Chains[name] with { StateFile = In("state"), Seed = 7, Threads = 1 };
        var posterior = InLegs(sampler, firstLeg: 2);
        KeptStateTests.AssertExact(name, posterior);

        var again = sampler.Run(Level());
        Assert.Equal(posterior.Parameters["sd"].Draws, again.Parameters["sd"].Draws);
        Assert.Equal(posterior.LogEvidence, again.LogEvidence);
    }

    /// <summary>The start brings a second pass of tempering, and the chains are too short to mix unless lengthened.</summary>
    [Fact]
    public void A_run_until_mixed_that_loses_its_replay_at_every_break_mixes()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(0, 1), out var mean, start: 1);
            yield return Sample(Normal(mean, 1), out var x);
            yield return Observe(Normal(x, 1), 3, name: "y");
        }

        var sampler = new TemperedSmc
        {
            Points = 40,
            Particles = 1,
            Iterations = 400,
            Chains = 2,
            RunUntilMixed = true,
            StateFile = In("state"),
            Seed = 7,
            Threads = 1,
        };
        var posterior = InLegs(sampler, firstLeg: 2, Model());
        var mean = posterior.Parameters["mean"];
        Assert.Equal(800, mean.Draws.Count);
        Assert.InRange(Migration.ReadState(In("state")).Chains![0].Thin ?? 1, 2, 128);
        Assert.InRange(Mixing.Shortfall(posterior.Record, Posterior.Marginals(posterior.Record)), 0, 1);
        Assert.Equal(1, mean.Mean, 4.5 * Math.Sqrt(2.0 / 3 / mean.Ess));
        Assert.Equal(-1.5 - 0.5 * Math.Log(3 * Math.Tau), posterior.LogEvidence, 4.5 * posterior.LogEvidenceError);
        Assert.Equal(mean.Draws, sampler.Run(Model()).Parameters["mean"].Draws);
    }

    [Theory, MemberData(nameof(FitNames))]
    public void A_fit_that_loses_its_replay_at_every_break_reaches_the_maximum(string name) =>
        KeptStateTests.AssertExact(
            name,
            InLegs(Fits[name] with { StateFile = In("state"), Seed = 7, Threads = 1 }, firstLeg: 12)
        );

    [Fact]
    public void A_tuned_chain_goes_on_without_a_second_warm_up()
    {
        File.Copy(Kept(2, "pmmh.state"), In("state"));
        var sampler = Chains["pmmh"] with { Seed = 7, Threads = 1 };
        var whole = sampler.RunCounted(Level()).Iterations;
        var rest = (sampler with { StateFile = In("state") }).RunCounted(Level()).Iterations;

        // Each of two warm-ups is 600 moves.
        Assert.InRange(whole - rest, 1200, int.MaxValue);
    }

    internal static IEnumerable<string> Members() =>
        Roots()
            .SelectMany(Reached)
            .Distinct()
            .Where(IsDocument)
            .SelectMany(type => Info(type).Properties.Select(member => $"{type.Name}.{member.Name}"));

    private static bool IsDocument(Type type) => Info(type).Kind == JsonTypeInfoKind.Object;

    private static JsonTypeInfo Info(Type type) => DocumentJson.Fresh().GetTypeInfo(type)!;

    private static Type[] Roots() =>
        [
            typeof(StateDocument),
            typeof(PosteriorDocument),
            typeof(FitDocument),
            typeof(FilterDocument),
            typeof(PredictionDocument),
            typeof(CheckDocument),
            typeof(ValidationDocument),
            typeof(SelectionDocument),
        ];

    private static IEnumerable<Type> Reached(Type type) =>
        Info(type) is { ElementType: { } element }
            ? Reached(element)
            : Info(type).Properties.SelectMany(member => Reached(member.PropertyType)).Prepend(type);

    /// <summary>Each leg is longer than the last, so that one gets past the warm-up.</summary>
    private TResult InLegs<TResult>(
        ResumableAlgorithm<TResult> algorithm,
        int firstLeg,
        IEnumerable<Checkpoint>? model = null
    )
        where TResult : Result
    {
        TResult? result = null;
        var breaks = -1;
        for (var length = firstLeg; result?.IsComplete != true; length += length / 2)
        {
            using var leg = new Interrupted(model ?? Level(), length);
            try
            {
                result = algorithm is SamplingAlgorithm sampler
                    ? sampler.RunFor(model ?? Level(), length) as TResult
                    : algorithm.Run(leg, leg.Token);
            }
            catch (OperationCanceledException)
            {
                // Still in warm-up.
            }

            if (!File.Exists(In("state")))
                continue;
            Rewrite(In("state"), state => state with { Replay = null });
            breaks++;
        }

        Assert.InRange(breaks, 2, 30);
        return result;
    }
}
