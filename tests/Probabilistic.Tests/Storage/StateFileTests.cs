using System.Text;
using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

public sealed class StateFileTests : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();

    private string StateFile => Path.Combine(folder.FullName, "runs", "run.state");

    private SamplingAlgorithm Saving => ChainTests.Brief(Method.Pmmh) with { StateFile = StateFile };

    public void Dispose() => folder.Delete(recursive: true);

    [Theory, MemberData(nameof(All), MemberType = typeof(Samplings))]
    public void ARunBrokenOftenEndsWithTheSameBits(Method method, Execution execution)
    {
        var sampler = ChainTests.Brief(method, execution) with { Iterations = 150, WarmUp = 150, PathMemory = 2000 };
        AssertResumes(
            sampler switch
            {
                Pmmh pmmh => pmmh with { Particles = null },
                ParticleGibbs gibbs => gibbs with { MarginalParameters = ["gain"] },
                _ => sampler,
            },
            Cases.FourSteps(Normal(0, 1), InverseGamma(3, 2), Uniform(0.5, 2))
        );
    }

    [Theory, InlineData(Method.Correlated), InlineData(Method.Gibbs)]
    public void ABranchingProgramResumes(Method method) =>
        AssertResumes(ChainTests.Brief(method) with { Iterations = 300 }, Rounds());

    [Fact]
    public void AFinishedRunIsReadBackWithItsSeed() =>
        AssertSameBits((Saving with { Seed = 7 }).Run(Free()), (Saving with { Seed = null, Threads = 2 }).Run(Free()));

    [Theory]
    [InlineData("flipped", "checksum")]
    [InlineData("cut", "checksum")]
    [InlineData("empty", "not saved by Probabilistic")]
    [InlineData("text", "not saved by Probabilistic")]
    [InlineData("newer", "newer release")]
    public void ADamagedFileIsRefusedUntouched(string damage, string reason)
    {
        Saving.Run(Free());
        var bytes = File.ReadAllBytes(StateFile);
        File.WriteAllBytes(
            StateFile,
            damage switch
            {
                "flipped" => [.. bytes[..^50], (byte)(bytes[^50] ^ 1), .. bytes[^49..]],
                "cut" => bytes[..^50],
                "empty" => [],
                "text" => "year,flow\n1871,1120\n"u8.ToArray(),
                _ => Encoding.UTF8.GetBytes(
                    Encoding.UTF8.GetString(bytes).Replace("Probabilistic state 2 ", "Probabilistic state 99 ")
                ),
            }
        );
        AssertRefused(reason, Saving, Free());
    }

    [Fact]
    public void AnotherRunsFileIsRefusedUntouched()
    {
        Saving.Run(Free());
        AssertRefused("another model", Saving, Cases.FourSteps(gain: Uniform(-1, 1.5), q: Uniform(0.2, 4)));
        AssertRefused(
            "other data",
            Saving,
            Cases.Autoregression([0.5, -0.3, 1.2, 2.000001], Uniform(-1, 1.5), Uniform(0.2, 3))
        );
        AssertRefused("another seed", Saving with { Seed = 2 }, Free());
        AssertRefused("other options", Saving with { Thin = 2 }, Free());
        AssertRefused("other options", Saving with { Execution = Execution.Coroutines }, Free());
        AssertRefused("other options", ChainTests.Brief(Method.Gibbs) with { StateFile = StateFile }, Free());
        AssertRefused("chains", Saving with { OnlyChain = 1 }, Free());
    }

    private static IEnumerable<Checkpoint> Rounds()
    {
        yield return Parameter(Beta(5, 5), out var p);
        for (Real stop = 0; stop == 0; )
        {
            yield return Sample(Bernoulli(p), out stop);
            yield return Factor(-0.1);
        }
    }

    private void AssertRefused(string reason, SamplingAlgorithm sampler, IEnumerable<Checkpoint> model)
    {
        var before = File.ReadAllBytes(StateFile);
        var message = Assert.Throws<InvalidDataException>(() => sampler.Run(model)).Message;
        Assert.Contains(reason, message);
        Assert.Contains(StateFile, message);
        Assert.Equal(before, File.ReadAllBytes(StateFile));
    }

    private void AssertResumes(SamplingAlgorithm sampler, IEnumerable<Checkpoint> model)
    {
        var (unbroken, iterations) = sampler.RunCounted(model);
        AssertSameBits(unbroken, (sampler with { StateFile = StateFile }).RunInLegs(model, iterations / 10));
    }
}
